using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>AVX-512.</summary>
internal readonly unsafe struct Simd512 : ISimd<Vector512<double>>
{
    public static int Lanes => 8;

    public static int TileRows => 8;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Broadcast(double value) => Vector512.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Before(nint end) =>
        Vector512.LessThan(Vector512<long>.Indices, Vector512.Create((long)end)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Between(nint start, nint end) => Vector512.AndNot(Before(end), Before(start));

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Load(double* source) => Vector512.Load(source);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Load(double* source, Vector512<double> mask) =>
        Avx512F.MaskLoad(source, mask, Vector512<double>.Zero);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector512<double> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void Store(double* destination, Vector512<double> mask, Vector512<double> value) =>
        Avx512F.MaskStore(destination, mask, value);

    [MethodImpl(Compile.Inline)]
    public static void StoreBefore(double* destination, nint end, Vector512<double> value) => Store(destination, Before(end), value);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Add(Vector512<double> x, Vector512<double> y) => x + y;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Subtract(Vector512<double> x, Vector512<double> y) => x - y;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Multiply(Vector512<double> x, Vector512<double> y) => x * y;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> MultiplyAdd(Vector512<double> x, Vector512<double> y, Vector512<double> z) =>
        Vector512.MultiplyAddEstimate(x, y, z);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Abs(Vector512<double> x) => Vector512.Abs(x);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Max(Vector512<double> x, Vector512<double> y) => Vector512.MaxNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Min(Vector512<double> x, Vector512<double> y) => Vector512.MinNative(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> RoughInverseRoot(Vector512<double> x) =>
        (Vector512.Create(Simd128.InverseRootBits) - (x.AsInt64() >>> 1)).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> And(Vector512<double> x, Vector512<double> y) => x & y;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Or(Vector512<double> x, Vector512<double> y) => x | y;

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Select(Vector512<double> mask, Vector512<double> x, Vector512<double> y) =>
        Vector512.ConditionalSelect(mask, x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Equal(Vector512<double> x, Vector512<double> y) => Vector512.Equals(x, y);

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Less(Vector512<double> x, Vector512<double> y) => Vector512.LessThan(x, y);

    [MethodImpl(Compile.Inline)]
    public static uint Bits(Vector512<double> mask) => (uint)mask.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static double Largest(Vector512<double> x) => Simd256.Largest(Vector256.MaxNative(x.GetLower(), x.GetUpper()));

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> Narrow(Vector512<double> lower, Vector512<double> upper) => Vector512.Narrow(lower, upper).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> BroadcastSingle(float value) => Vector512.Create(value).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static Vector512<double> MultiplyAddSingles(Vector512<double> x, Vector512<double> y, Vector512<double> z) =>
        Vector512.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).AsDouble();

    [MethodImpl(Compile.Inline)]
    public static (Vector512<double> Lower, Vector512<double> Upper) Widen(Vector512<double> singles) =>
        Vector512.Widen(singles.AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Fold(Vector512<double> x) => Simd256.Fold(x.GetLower() + x.GetUpper());

    [MethodImpl(Compile.Inline)]
    public static Vector128<double> Sums(Vector512<double> x, Vector512<double> y) =>
        Fold(Avx512F.UnpackLow(x, y) + Avx512F.UnpackHigh(x, y));
}
