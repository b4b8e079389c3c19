using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>One pinned block of zeros, dealt out in aligned pieces. They are valid for as long as the arena is reachable.</summary>
internal sealed unsafe class Arena
{
    private const int CacheLine = 64;

    private readonly double[] storage;
    private int used;

    /// <param name="length">The sum of the pieces, in doubles. Pieces of whole vectors stay aligned.</param>
    public Arena(int length)
    {
        storage = GC.AllocateArray<double>(length + CacheLine / sizeof(double), pinned: true);
        used = (int)(-(nint)Start & (CacheLine - 1)) / sizeof(double);
    }

    private double* Start => (double*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(storage));

    public double* Take(int length)
    {
        double* piece = Start + used;
        used += length;
        Shapes.Require(used <= storage.Length);
        return piece;
    }

    /// <summary>Takes the room of so many doubles, which holds twice as many integers.</summary>
    public int* TakeIntegers(int length) => (int*)Take(length);
}
