using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>The arithmetic of cutting a length into blocks.</summary>
internal static class Blocks
{
    /// <summary>The longest inner products of one pass over C. A tile's rows of A are then a third of the first cache.</summary>
    public const int Depth = 256;

    [MethodImpl(Compile.Inline)]
    public static int Count(int length, int size) => (length + size - 1) / size;

    [MethodImpl(Compile.Inline)]
    public static int RoundUp(int length, int unit) => Count(length, unit) * unit;

    /// <summary>One of nearly equal parts that start on multiples of the unit. It may be empty.</summary>
    [MethodImpl(Compile.Inline)]
    public static (int Start, int Count) Part(int length, int unit, int parts, int part)
    {
        long units = Count(length, unit);
        int start = (int)(units * part / parts) * unit, end = (int)(units * (part + 1) / parts) * unit;
        return (start, Math.Min(end, length) - start);
    }

    /// <summary>Where a recursion cuts a triangle: near the middle, on a cache line, and no later than the limit.</summary>
    [MethodImpl(Compile.Inline)]
    public static int Split(int order, int limit) => Math.Min(RoundUp(order / 2, 8), limit);
}
