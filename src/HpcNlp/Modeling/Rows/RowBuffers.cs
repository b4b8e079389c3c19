using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.Modeling.Rows;

/// <summary>Numbered buffers that each hold one number for every row of a block.</summary>
/// <param name="count">How many.</param>
/// <param name="stride">The vectors in each.</param>
internal sealed class RowBuffers(int count, int stride)
{
    private readonly Vector<double>[] storage = new Vector<double>[checked(count * stride)];

    public int Stride => stride;

    /// <summary>The vectors that the present block fills.</summary>
    public int Length { get; set; }

    public Span<Vector<double>> All => storage;

    public Span<Vector<double>> this[int buffer]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => storage.AsSpan(buffer * stride, Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Numbers(int buffer) => MemoryMarshal.Cast<Vector<double>, double>(this[buffer]);

    /// <summary>Sets every lane, for a block of any length.</summary>
    public void Fill(int buffer, double value)
    {
        var lanes = new Vector<double>(value);
        foreach (ref Vector<double> vector in storage.AsSpan(buffer * stride, stride))
        {
            vector = lanes;
        }
    }
}
