using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Level 1. Each loop leaves up to a whole vector for one masked step. Only a dot product may be empty.</summary>
internal static unsafe class VectorKernels<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    [MethodImpl(Compile.Inline)]
    public static double Dot(double* x, double* y, nint length)
    {
        TVector sum = default;
        nint i = 0, lanes = TSimd.Lanes;
        if (length > 4 * lanes)
        {
            TVector second = default, third = default, fourth = default;
            for (; i + 4 * lanes < length; i += 4 * lanes)
            {
                sum = TSimd.MultiplyAdd(TSimd.Load(x + i), TSimd.Load(y + i), sum);
                second = TSimd.MultiplyAdd(TSimd.Load(x + i + lanes), TSimd.Load(y + i + lanes), second);
                third = TSimd.MultiplyAdd(TSimd.Load(x + i + 2 * lanes), TSimd.Load(y + i + 2 * lanes), third);
                fourth = TSimd.MultiplyAdd(TSimd.Load(x + i + 3 * lanes), TSimd.Load(y + i + 3 * lanes), fourth);
            }

            sum = TSimd.Add(TSimd.Add(sum, second), TSimd.Add(third, fourth));
        }

        for (; i + lanes < length; i += lanes)
        {
            sum = TSimd.MultiplyAdd(TSimd.Load(x + i), TSimd.Load(y + i), sum);
        }

        TVector mask = TSimd.Before(length - i);
        return Vector128.Sum(TSimd.Fold(TSimd.MultiplyAdd(TSimd.Load(x + i, mask), TSimd.Load(y + i, mask), sum)));
    }

    [MethodImpl(Compile.Inline)]
    public static void AddScaled(double alpha, double* x, double* y, nint length)
    {
        TVector factor = TSimd.Broadcast(alpha);
        nint i = 0;
        for (; i + TSimd.Lanes < length; i += TSimd.Lanes)
        {
            TSimd.Store(y + i, TSimd.MultiplyAdd(factor, TSimd.Load(x + i), TSimd.Load(y + i)));
        }

        TVector mask = TSimd.Before(length - i);
        TSimd.StoreBefore(y + i, length - i, TSimd.MultiplyAdd(factor, TSimd.Load(x + i, mask), TSimd.Load(y + i, mask)));
    }

    [MethodImpl(Compile.Inline)]
    public static void Scale(double alpha, double* x, double* y, nint length)
    {
        TVector factor = TSimd.Broadcast(alpha);
        nint i = 0;
        for (; i + TSimd.Lanes < length; i += TSimd.Lanes)
        {
            TSimd.Store(y + i, TSimd.Multiply(factor, TSimd.Load(x + i)));
        }

        TVector mask = TSimd.Before(length - i);
        TSimd.StoreBefore(y + i, length - i, TSimd.Multiply(factor, TSimd.Load(x + i, mask)));
    }

    [MethodImpl(Compile.Inline)]
    public static void Rotate(double cosine, double sine, double* x, double* y, nint length)
    {
        TVector c = TSimd.Broadcast(cosine), s = TSimd.Broadcast(sine), minusS = TSimd.Broadcast(-sine), first, second;
        nint i = 0;
        for (; i + TSimd.Lanes < length; i += TSimd.Lanes)
        {
            first = TSimd.Load(x + i);
            second = TSimd.Load(y + i);
            TSimd.Store(x + i, TSimd.MultiplyAdd(c, first, TSimd.Multiply(s, second)));
            TSimd.Store(y + i, TSimd.MultiplyAdd(minusS, first, TSimd.Multiply(c, second)));
        }

        TVector mask = TSimd.Before(length - i);
        first = TSimd.Load(x + i, mask);
        second = TSimd.Load(y + i, mask);
        TSimd.StoreBefore(x + i, length - i, TSimd.MultiplyAdd(c, first, TSimd.Multiply(s, second)));
        TSimd.StoreBefore(y + i, length - i, TSimd.MultiplyAdd(minusS, first, TSimd.Multiply(c, second)));
    }
}
