using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.Modeling.Rows;

/// <summary>Numbered buffers that each hold one number for every row of a block.</summary>
internal sealed class RowBuffers
{
    /// <summary>Where each buffer is: in the storage, or in data that it has borrowed.</summary>
    private readonly (double[] Array, int Offset)[] places;
    private readonly double[] storage;
    private readonly bool[] isUniform;
    private readonly int start;

    /// <param name="count">How many.</param>
    /// <param name="capacity">The vectors in each.</param>
    public RowBuffers(int count, int capacity)
    {
        // Long buffers are aligned, and an odd number of cache lines apart so that they share no cache set.
        const int CacheLine = 64, Long = 32;
        Capacity = capacity;
        Stride = capacity < Long ? capacity : capacity + Math.Max(1, CacheLine / Vector<byte>.Count);
        storage = GC.AllocateArray<double>(checked(count * Stride * Vector<double>.Count) + CacheLine, pinned: capacity >= Long);
        start = capacity < Long ? 0 : (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) & (CacheLine - 1)) / sizeof(double);
        isUniform = new bool[count];
        places = new (double[], int)[count];
        for (int buffer = 0; buffer < count; buffer++)
        {
            Reclaim(buffer);
        }
    }

    public int Capacity { get; }

    /// <summary>The vectors from one buffer to the next in <see cref="All"/>.</summary>
    public int Stride { get; }

    /// <summary>The vectors that the present block fills.</summary>
    public int Length { get; set; }

    public Span<Vector<double>> All => MemoryMarshal.Cast<double, Vector<double>>(storage.AsSpan(start));

    public Span<Vector<double>> this[int buffer]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.Cast<double, Vector<double>>(Numbers(buffer));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Numbers(int buffer) => new(places[buffer].Array, places[buffer].Offset, Length * Vector<double>.Count);

    /// <summary>Makes a buffer show some rows of data, which nothing may then write to. Further lanes repeat the last row.</summary>
    public void Show(int buffer, double[] data, int first, int rows)
    {
        if (rows == Length * Vector<double>.Count)
        {
            places[buffer] = (data, first);
            return;
        }

        Reclaim(buffer);
        data.AsSpan(first, rows).CopyTo(Numbers(buffer));
        Numbers(buffer)[rows..].Fill(data[first + rows - 1]);
    }

    /// <summary>Whether a buffer has been filled with one value, which a loop then need not read from memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsUniform(int buffer, out double value)
    {
        value = places[buffer].Array[places[buffer].Offset];
        return isUniform[buffer];
    }

    /// <summary>Sets every lane, for a block of any length.</summary>
    public void Fill(int buffer, double value)
    {
        isUniform[buffer] = true;
        var lanes = new Vector<double>(value);
        foreach (ref Vector<double> vector in All.Slice(buffer * Stride, Capacity))
        {
            vector = lanes;
        }
    }

    private void Reclaim(int buffer) => places[buffer] = (storage, start + buffer * Stride * Vector<double>.Count);
}
