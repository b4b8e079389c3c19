using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>
/// Working memory that belongs to the thread, so that a new solver costs nothing and finds it in cache. It is pinned, starts on
/// a cache line, holds anything, and is valid until the same thread asks for the same buffer again.
/// </summary>
internal static unsafe class Scratch
{
    private const int CacheLine = 64;

    [ThreadStatic]
    private static double[]? left, right, panel;

    /// <summary>For the packed left operand of a product.</summary>
    public static double* Left(int length) => Reserve(ref left, length);

    /// <summary>For the packed right operand of a product or a triangular solve.</summary>
    public static double* Right(int length) => Reserve(ref right, length);

    /// <summary>For a factorization, which keeps it across products and solves.</summary>
    public static Span<double> Panel(int length) => new(Reserve(ref panel, length), length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double* Reserve(ref double[]? buffer, int length)
    {
        if (buffer is null || buffer.Length - CacheLine / sizeof(double) < length)
        {
            buffer = Allocate(length);
        }

        return (double*)(((nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(buffer)) + CacheLine - 1) & -CacheLine);
    }

    /// <summary>Leaves room to grow, which costs no memory until it is used.</summary>
    private static double[] Allocate(int length) => GC.AllocateUninitializedArray<double>(2 * length + 4096, pinned: true);
}
