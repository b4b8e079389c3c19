using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Any processor: SSE2 on x64, NEON on Arm. Masks are tested lane by lane.</summary>
internal readonly unsafe struct Simd128 : ISimd<Vector128<double>>
{
    /// <summary>Halving the bits of a number halves its exponent. Taken from these, they are near those of 1/√x.</summary>
    public const long InverseRootBits = 0x5FE6EB50C7B537A9;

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
    public static Vector128<double> Abs(Vector128<double> x) => Vector128.Abs(x);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Max(Vector128<double> x, Vector128<double> y) => Vector128.MaxNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Min(Vector128<double> x, Vector128<double> y) => Vector128.MinNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> RoughInverseRoot(Vector128<double> x) =>
        (Vector128.Create(InverseRootBits) - (x.AsInt64() >>> 1)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> And(Vector128<double> x, Vector128<double> y) => x & y;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Or(Vector128<double> x, Vector128<double> y) => x | y;

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Select(Vector128<double> mask, Vector128<double> x, Vector128<double> y) =>
        Vector128.ConditionalSelect(mask, x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Equal(Vector128<double> x, Vector128<double> y) => Vector128.Equals(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Less(Vector128<double> x, Vector128<double> y) => Vector128.LessThan(x, y);

    [MethodImpl(Compile.Inline)]
    public static uint Bits(Vector128<double> mask) => mask.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static double Largest(Vector128<double> x) => double.MaxNative(x.ToScalar(), x.GetElement(1));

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
