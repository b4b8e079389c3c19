using System.Runtime.CompilerServices;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>A Hessian with the patterns that a <see cref="HessianShape"/> has found.</summary>
internal readonly struct SparseSink(
    SparsePattern pattern, SparsePattern terms, Dictionary<(int, int), int> firstTerms, HessianEntries entries)
    : IHessianSink
{
    private readonly int[] starts = pattern.Starts, columnOf = pattern.Columns;
    private readonly double[] sums = entries.Values;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value) => sums[Seek(starts[row], row, column)] += value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddToRow(int row, int[] columns, ReadOnlySpan<double> values, double factor, int first)
    {
        for (int k = first, at = starts[row]; k < columns.Length; k++, at++)
        {
            at = Seek(at, row, columns[k]);
            sums[at] += factor * values[k];
        }
    }

    /// <summary>uvᵀ + vuᵀ is ½(u + v)(u + v)ᵀ − ½(u − v)(u − v)ᵀ, which loses the least when u and v have the same size.</summary>
    public bool TryKeep(double weight, int a, int b, SparseVector u, SparseVector v)
    {
        if (firstTerms.Count == 0 || !firstTerms.TryGetValue((a, b), out int term))
        {
            return false;
        }

        if (a == b)
        {
            u.Values.CopyTo(entries.TermValues, terms.Starts[term]);
            entries.TermWeights[term] += 2 * weight;
            return true;
        }

        double balance = Math.Sqrt(Vectors.MaxNorm(v.Values) / Vectors.MaxNorm(u.Values));
        for (int k = term, sign = 1; sign >= -1 && double.IsNormal(balance); k++, sign -= 2)
        {
            entries.TermValues.AsSpan(terms.Starts[k]..terms.Starts[k + 1]).Clear();
            AddToTerm(k, balance, u);
            AddToTerm(k, sign / balance, v);
            entries.TermWeights[k] += sign * weight / 2;
        }

        return true;
    }

    /// <summary>The position of an entry that is at or after another in its row. It is usually one of the next few.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Seek(int at, int row, int column)
    {
        const int Near = 8;
        for (int steps = 0; columnOf[at] != column; at++)
        {
            if (++steps == Near)
            {
                return pattern.Find(row, column);
            }
        }

        return at;
    }

    private void AddToTerm(int term, double factor, SparseVector vector)
    {
        for (int k = 0, at = terms.Starts[term]; k < vector.Indices.Length; at++)
        {
            if (terms.Columns[at] == vector.Indices[k])
            {
                entries.TermValues[at] += factor * vector.Values[k++];
            }
        }
    }
}
