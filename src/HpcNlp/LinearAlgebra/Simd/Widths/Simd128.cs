using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Any processor: SSE2 on x64, NEON on Arm. Masks are tested lane by lane.</summary>
internal readonly unsafe struct Simd128 : ISimd<Vector128<double>>
{
    public static int Lanes => 2;

    public static int TileRows => 4;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Broadcast(double value) => Vector128.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Before(nint end) =>
        Vector128.LessThan(Vector128<long>.Indices, Vector128.Create((long)end)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Between(nint start, nint end) => Vector128.AndNot(Before(end), Before(start));

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Load(double* source) => Vector128.Load(source);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Load(double* source, Vector128<double> mask) =>
        Vector128.Create(mask.AsInt64()[0] == 0 ? 0 : source[0], mask.AsInt64()[1] == 0 ? 0 : source[1]);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector128<double> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector128<double> mask, Vector128<double> value)
    {
        if (mask.AsInt64()[0] != 0)
        {
            destination[0] = value[0];
        }

        if (mask.AsInt64()[1] != 0)
        {
            destination[1] = value[1];
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void StoreBefore(double* destination, nint end, Vector128<double> value) => Store(destination, Before(end), value);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Add(Vector128<double> x, Vector128<double> y) => x + y;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Subtract(Vector128<double> x, Vector128<double> y) => x - y;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Multiply(Vector128<double> x, Vector128<double> y) => x * y;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> MultiplyAdd(Vector128<double> x, Vector128<double> y, Vector128<double> z) =>
        Vector128.MultiplyAddEstimate(x, y, z);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Narrow(Vector128<double> lower, Vector128<double> upper) => Vector128.Narrow(lower, upper).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> BroadcastSingle(float value) => Vector128.Create(value).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> MultiplyAddSingles(Vector128<double> x, Vector128<double> y, Vector128<double> z) =>
        Vector128.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static (Vector128<double> Lower, Vector128<double> Upper) Widen(Vector128<double> singles) =>
        Vector128.Widen(singles.AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Fold(Vector128<double> x) => x;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Sums(Vector128<double> x, Vector128<double> y) =>
        Vector128.Create(Vector128.Sum(x), Vector128.Sum(y));
}
