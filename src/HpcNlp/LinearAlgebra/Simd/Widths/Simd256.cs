using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>AVX2 with FMA.</summary>
internal readonly unsafe struct Simd256 : ISimd<Vector256<double>>
{
    public static int Lanes => 4;

    public static int TileRows => 4;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Broadcast(double value) => Vector256.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Before(nint end) =>
        Vector256.LessThan(Vector256<long>.Indices, Vector256.Create((long)end)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Between(nint start, nint end) => Vector256.AndNot(Before(end), Before(start));

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Load(double* source) => Vector256.Load(source);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Load(double* source, Vector256<double> mask) => Avx.MaskLoad(source, mask);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector256<double> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector256<double> mask, Vector256<double> value) =>
        Avx.MaskStore(destination, mask, value);

    [MethodImpl(Compile.Inline)]
    public static void StoreBefore(double* destination, nint end, Vector256<double> value)
    {
        if (end >= Lanes)
        {
            value.Store(destination);
        }
        else if (end == 1)
        {
            *destination = value.ToScalar();
        }
        else
        {
            value.GetLower().Store(destination);
            if (end == 3)
            {
                destination[2] = value.GetUpper().ToScalar();
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Add(Vector256<double> x, Vector256<double> y) => x + y;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Subtract(Vector256<double> x, Vector256<double> y) => x - y;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Multiply(Vector256<double> x, Vector256<double> y) => x * y;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> MultiplyAdd(Vector256<double> x, Vector256<double> y, Vector256<double> z) =>
        Vector256.MultiplyAddEstimate(x, y, z);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Abs(Vector256<double> x) => Vector256.Abs(x);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Max(Vector256<double> x, Vector256<double> y) => Vector256.MaxNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Min(Vector256<double> x, Vector256<double> y) => Vector256.MinNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> RoughInverseRoot(Vector256<double> x) =>
        (Vector256.Create(Simd128.InverseRootBits) - (x.AsInt64() >>> 1)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> And(Vector256<double> x, Vector256<double> y) => x & y;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Or(Vector256<double> x, Vector256<double> y) => x | y;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Select(Vector256<double> mask, Vector256<double> x, Vector256<double> y) =>
        Vector256.ConditionalSelect(mask, x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Equal(Vector256<double> x, Vector256<double> y) => Vector256.Equals(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Less(Vector256<double> x, Vector256<double> y) => Vector256.LessThan(x, y);

    [MethodImpl(Compile.Inline)]
    public static uint Bits(Vector256<double> mask) => mask.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static double Largest(Vector256<double> x) => Simd128.Largest(Vector128.MaxNative(x.GetLower(), x.GetUpper()));

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> Narrow(Vector256<double> lower, Vector256<double> upper) => Vector256.Narrow(lower, upper).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> BroadcastSingle(float value) => Vector256.Create(value).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> MultiplyAddSingles(Vector256<double> x, Vector256<double> y, Vector256<double> z) =>
        Vector256.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static (Vector256<double> Lower, Vector256<double> Upper) Widen(Vector256<double> singles) =>
        Vector256.Widen(singles.AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Fold(Vector256<double> x) => x.GetLower() + x.GetUpper();

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Sums(Vector256<double> x, Vector256<double> y) =>
        Fold(Avx.UnpackLow(x, y) + Avx.UnpackHigh(x, y));
}
