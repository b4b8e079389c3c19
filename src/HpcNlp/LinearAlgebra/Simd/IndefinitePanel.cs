using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>
/// The first rows of a Bunch–Kaufman factorization. A row is brought up to date only when it is a candidate for pivot, so that
/// the rest of the matrix can be updated by one product, of <see cref="Multipliers"/>ᵀ and <see cref="Eliminated"/>.
/// </summary>
internal readonly ref struct IndefinitePanel
{
    private const int MaxRows = 48;

    private readonly DenseAlgebra algebra;
    private readonly MatrixSpan a;
    private readonly Span<double> weights;

    public IndefinitePanel(DenseAlgebra algebra, MatrixSpan a)
    {
        int rows = Math.Min(MaxRows, a.Rows) + 1, stride = Blocks.RoundUp(a.Rows, 8) | 8;
        Span<double> scratch = Scratch.Panel(rows * (2 * stride + 1));
        this.algebra = algebra;
        this.a = a;
        Multipliers = new MatrixSpan(scratch, rows, a.Rows, stride);
        Eliminated = new MatrixSpan(scratch[(rows * stride)..], rows, a.Rows, stride);
        weights = scratch[(2 * rows * stride)..];
    }

    /// <summary>Rows of Lᵀ, with every interchange of the panel applied.</summary>
    public MatrixSpan Multipliers { get; }

    /// <summary>Rows of DLᵀ, likewise.</summary>
    public MatrixSpan Eliminated { get; }

    /// <summary>Factors the panel, whose first row is row <paramref name="offset"/> of the whole, and returns its size.</summary>
    [MethodImpl(Compile.Hot)]
    public int Factor(Span<int> pivots, int offset)
    {
        int k = 0;
        while (k < Math.Min(MaxRows, a.Rows))
        {
            (int row, bool pair) = ChoosePivot(k);
            int size = pair ? 2 : 1;
            pivots.Slice(k, size).Fill(pair ? -(offset + row + 1) : offset + row + 1);
            Exchange(k, k + size - 1, row);
            Eliminate(k, size);
            k += size;
        }

        return k;
    }

    private static (int Index, double Magnitude) Largest(ReadOnlySpan<double> x)
    {
        int index = TensorPrimitives.IndexOfMaxMagnitude(x);
        return (index, index < 0 ? 0 : Math.Abs(x[index]));
    }

    /// <summary>Leaves the pivot's row, or its two rows, in <see cref="Eliminated"/> from row k.</summary>
    [MethodImpl(Compile.Hot)]
    private (int Row, bool Pair) ChoosePivot(int k)
    {
        Span<double> row = Update(k, k, Eliminated.Row(k));
        (int rival, double largest) = Largest(row[(k + 1)..]);
        double diagonal = Math.Abs(row[k]);
        if (!(diagonal < BunchKaufman.Threshold * largest))
        {
            return (k, false);
        }

        rival += k + 1;
        Span<double> rivalRow = Update(k, rival, Eliminated.Row(k + 1));
        rivalRow[k] = row[rival]; // the same element, which rounding must not tell apart
        double rivalLargest = Math.Max(Largest(rivalRow[k..rival]).Magnitude, Largest(rivalRow[(rival + 1)..]).Magnitude);
        if (diagonal >= BunchKaufman.Threshold * largest * (largest / rivalLargest))
        {
            return (k, false);
        }

        bool pair = Math.Abs(rivalRow[rival]) < BunchKaufman.Threshold * rivalLargest;
        if (!pair)
        {
            rivalRow[k..].CopyTo(row[k..]);
        }

        return (rival, pair);
    }

    /// <summary>Computes row i, from column k, as it is after k eliminations.</summary>
    [MethodImpl(Compile.Hot)]
    private Span<double> Update(int k, int i, Span<double> row)
    {
        for (int j = k; j < i; j++)
        {
            row[j] = a[j, i];
        }

        a.Row(i)[i..].CopyTo(row[i..]);
        for (int j = 0; j < k; j++)
        {
            weights[j] = Multipliers[j, i];
        }

        algebra.AddTransposedProduct(-1, Eliminated.Block(0, k, k, a.Rows - k), weights[..k], row[k..]);
        return row;
    }

    [MethodImpl(Compile.Hot)]
    private void Exchange(int k, int i, int j)
    {
        BunchKaufman.Exchange(a.Block(k, k, a.Rows - k, a.Rows - k), i - k, j - k);
        for (int row = 0; row <= i && i != j; row++)
        {
            (Multipliers[row, i], Multipliers[row, j]) = (Multipliers[row, j], Multipliers[row, i]);
            (Eliminated[row, i], Eliminated[row, j]) = (Eliminated[row, j], Eliminated[row, i]);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Eliminate(int k, int size)
    {
        int end = k + size;
        Span<double> row = Eliminated.Row(k), multipliers = Multipliers.Row(k);
        if (size == 2)
        {
            Span<double> next = Eliminated.Row(k + 1), nextMultipliers = Multipliers.Row(k + 1);
            for (int j = end; j < row.Length; j++)
            {
                (multipliers[j], nextMultipliers[j]) = BunchKaufman.SolvePair(row[k], row[k + 1], next[k + 1], row[j], next[j]);
            }
        }
        else
        {
            // A zero is chosen as pivot only when its whole row is zero.
            TensorPrimitives.Divide(row[end..], row[k] == 0 ? 1 : row[k], multipliers[end..]);
        }

        for (int i = k; i < end; i++)
        {
            Eliminated.Row(i)[i..end].CopyTo(a.Row(i)[i..]);
            Multipliers.Row(i)[end..].CopyTo(a.Row(i)[end..]);
        }
    }
}
