using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems;

/// <summary>Guesses the size of each variable of a QP: one with tiny coefficients must be large to matter.</summary>
/// <remarks>
/// This is Sinkhorn's balancing of the rows of A, of g and of the root of H's diagonal, until the nonzero entries of each row and
/// column have a mean of 1. It balances their fourth roots. Larger powers see only the largest entries, and logarithms would let
/// an entry that is mere rounding decide.
/// </remarks>
internal readonly ref struct VariableUnits
{
    private const int MostPasses = 20;

    /// <summary>A pass that changes no factor by more than this ratio is the last.</summary>
    private const double Balanced = 1.2;

    /// <summary>Units that span no more than this many powers of two do no harm, and are all taken as 1.</summary>
    private const int HarmlessSpan = 12;

    private readonly DenseAlgebra algebra;
    private readonly Matrix hessian, rows;
    private readonly Span<double> factors, sums, counts, roots;

    /// <summary>Works in the thread's <see cref="Scratch"/>, which also holds the result.</summary>
    public VariableUnits(DenseAlgebra algebra, Matrix hessian, Matrix rows)
    {
        (this.algebra, this.hessian, this.rows) = (algebra, hessian, rows);
        int n = hessian.Rows;
        Span<double> scratch = Scratch.Panel(4 * n);
        factors = scratch[..n];
        sums = scratch.Slice(n, n);
        counts = scratch.Slice(2 * n, n);
        roots = scratch.Slice(3 * n, n);
    }

    /// <summary>The units: powers of two, with the largest as far above 1 as the smallest is below.</summary>
    public ReadOnlySpan<double> Measure(ReadOnlySpan<double> gradient)
    {
        factors.Fill(1);
        for (int pass = 0; pass < MostPasses && !Balance(gradient);)
        {
            pass++;
        }

        double largest = TensorPrimitives.Max<double>(factors), smallest = TensorPrimitives.Min<double>(factors);
        bool isHarmless = 4 * Math.Log2(largest / smallest) <= HarmlessSpan;
        foreach (ref double factor in factors)
        {
            factor = isHarmless ? 1 : Math.ScaleB(1, (int)(2 * Math.Log2(factor / largest * (factor / smallest))));
        }

        return factors;
    }

    /// <summary>One pass over the rows, and then the columns. True if it changed little.</summary>
    private bool Balance(ReadOnlySpan<double> gradient)
    {
        sums.Clear();
        counts.Clear();
        for (int j = 0; j < roots.Length; j++)
        {
            roots[j] = Math.Sqrt(Math.Abs(hessian[j, j]));
        }

        AddRow(roots);
        AddRow(gradient);
        for (int i = 0; i < rows.Rows; i++)
        {
            AddRow(rows.Row(i));
        }

        bool isBalanced = true;
        for (int j = 0; j < factors.Length; j++)
        {
            double ratio = counts[j] == 0 ? 1 : counts[j] / (sums[j] * factors[j]);
            factors[j] *= ratio;
            isBalanced &= ratio is > 1 / Balanced and < Balanced;
        }

        return isBalanced;
    }

    private void AddRow(ReadOnlySpan<double> row)
    {
        // The rows of large problems are mostly zeros at their ends.
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(row);
        int first = Math.Max(0, bits.IndexOfAnyExcept(0)), end = bits.LastIndexOfAnyExcept(0) + 1, count = 0;
        for (int j = first; j < end; j++)
        {
            roots[j] = row[j] == 0 ? 0 : Math.Sqrt(Math.Sqrt(Math.Abs(row[j])));
            if (roots[j] > 0)
            {
                count++;
                counts[j]++;
            }
        }

        if (count > 0)
        {
            algebra.AddScaled(count / algebra.Dot(roots[first..end], factors[first..end]), roots[first..end], sums[first..end]);
        }
    }
}
