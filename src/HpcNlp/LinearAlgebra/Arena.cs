using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>One block of doubles, zero at first, that is dealt out in aligned pieces.</summary>
/// <remarks>
/// Pinning an array for good costs as much as a tiny solve, so the owner pins <see cref="Storage"/> only while it works. Whenever the
/// block <see cref="HasMoved"/>, the owner takes the same pieces again, and finds in them what it left.
/// </remarks>
/// <param name="length">The sum of the pieces. Pieces of whole vectors stay aligned.</param>
internal sealed unsafe class Arena(int length)
{
    private const int CacheLine = 8; // in doubles

    private double* start;
    private int offset, used;

    public double[] Storage { get; } = new double[length + CacheLine];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasMoved(double* address) => address != start;

    /// <summary>Aligns the contents at the storage's present address, and starts dealing from their beginning.</summary>
    public void Realign(double* address)
    {
        int aligned = (int)(-(nint)address / sizeof(double) & (CacheLine - 1));
        if (start != null && aligned != offset)
        {
            Array.Copy(Storage, offset, Storage, aligned, length);
        }

        start = address;
        (offset, used) = (aligned, 0);
    }

    public double* Take(int count)
    {
        double* piece = start + offset + used;
        used += count;
        Shapes.Require(used <= length);
        return piece;
    }

    /// <summary>Takes the room of so many doubles, which holds twice as many integers.</summary>
    public int* TakeIntegers(int count) => (int*)Take(count);
}
