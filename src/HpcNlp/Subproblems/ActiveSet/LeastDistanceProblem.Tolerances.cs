using System.Runtime.CompilerServices;

namespace HpcNlp.Subproblems.ActiveSet;

// Which violations at x count, and which are rounding, by the lengths of the rows and the units of the variables.
internal sealed partial class LeastDistanceProblem
{
    /// <summary>A few hundred roundings: a violation below this share of a row's terms is noise.</summary>
    private const double Noise = 1e-13;

    /// <summary>Caps that allowance against a side, since ‖a‖‖x‖ overstates the terms of a badly scaled row.</summary>
    private const double LargestTerms = 1e3;

    private readonly double[] rowNorms, rowUnits, allowances;
    private double noise;
    private bool rowsMeasured, anyAllowance;

    /// <summary>The size of each variable, by which rounding is judged. It is the norm of a bound's row, and 1 until it is set.</summary>
    public ReadOnlySpan<double> Units => rowNorms.AsSpan(RowCount, VariableCount);

    public bool HasUnits { get; private set; }

    public void SetUnits(ReadOnlySpan<double> units)
    {
        rowsMeasured &= units.SequenceEqual(Units);
        units.CopyTo(rowNorms.AsSpan(RowCount));
        HasUnits = !Vectors.AreAll(units, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ClearUnits()
    {
        if (HasUnits)
        {
            rowNorms.AsSpan(RowCount).Fill(1);
            (HasUnits, rowsMeasured) = (false, false);
        }
    }

    /// <summary>Returns to the strictest tolerances.</summary>
    public void ResetTolerances()
    {
        noise = Noise;
        if (anyAllowance)
        {
            Array.Clear(allowances);
            anyAllowance = false;
        }

        MeasureRows();
    }

    /// <summary>Finds the length of each row, unless that has been done.</summary>
    public void MeasureRows()
    {
        for (int i = 0; !rowsMeasured && i < RowCount; i++)
        {
            SetRowSquare(i, SquareInUnits(Rows.Row(i)));
        }

        rowsMeasured = true;
    }

    public void LoosenTolerances() => noise *= 10;

    /// <summary>From now on, a violation of this size does not count for this constraint.</summary>
    public void Allow(int constraint, double violation) => (allowances[constraint], anyAllowance) = (violation, true);

    /// <summary>The violation that rounding alone explains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Rounding(int constraint, int side)
    {
        double terms = rowNorms[constraint] * size, bound = Math.Abs(Bound(constraint, side));
        if (terms > LargestTerms * (LeastUnit(constraint) + bound))
        {
            terms = double.MinNative(terms, LargestTerms * (Unit(constraint) + bound));
        }

        return noise * (terms + Math.Abs(Relaxation));
    }

    /// <summary>What counts as 1 in a constraint's value: 1 itself, unless all its coefficients are larger, or all smaller.</summary>
    public double Unit(int constraint)
    {
        if (constraint >= RowCount || rowNorms[constraint] <= 1)
        {
            return LeastUnit(constraint);
        }

        if (rowUnits[constraint] == 0)
        {
            double smallest = rowNorms[constraint];
            foreach (double entry in Rows.Row(constraint))
            {
                smallest = entry == 0 ? smallest : double.MinNative(smallest, Math.Abs(entry));
            }

            rowUnits[constraint] = double.MaxNative(1, smallest);
        }

        return rowUnits[constraint];
    }

    /// <summary>The length of each constraint's row, with each variable in its unit.</summary>
    public ReadOnlySpan<double> Norms => rowNorms;

    /// <summary>A lower bound on <see cref="Unit"/> that costs nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LeastUnit(int constraint) => double.MinNative(1, rowNorms[constraint]);

    /// <summary>The violation up to which a side counts as satisfied.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Tolerance(int constraint, int side) => Rounding(constraint, side) + allowances[constraint];

    /// <summary>Lists the violated constraints outside the working set; of more than <paramref name="most"/>, the worst.</summary>
    public int FindViolated(ReadOnlySpan<sbyte> activeSides, Span<int> found, Span<double> scratch, int most)
    {
        int count = 0;
        double relaxation = Relaxation;
        ReadOnlySpan<double> value = values.AsSpan(0, ConstraintCount);
        ReadOnlySpan<double> lower = Lower.AsSpan(0, value.Length), upper = Upper.AsSpan(0, value.Length);
        for (int c = 0, rows = RowCount; c < value.Length; c++)
        {
            double violation = double.MaxNative(lower[c] - value[c], value[c] - upper[c]) - (c < rows ? relaxation : 0);
            if (IsViolated(c, violation, activeSides[c]))
            {
                (found[count], scratch[count]) = (c, c == RelaxationBound ? double.MinValue : -violation / rowNorms[c]);
                count++;
            }
        }

        if (count > most)
        {
            PartialSort.Run(scratch[..count], found[..count], most);
        }

        return count;
    }

    /// <summary>The largest |xⱼ| / unitⱼ.</summary>
    public double SizeInUnits(ReadOnlySpan<double> x)
    {
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            largest = Math.Max(largest, Math.Abs(x[j]) / Units[j]);
        }

        return largest;
    }

    /// <summary>Which constraints are held is hard to predict, so that is not a branch of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsViolated(int constraint, double violation, int activeSide) =>
        ((violation > 0) & (activeSide == 0)) && violation > Tolerance(constraint, WorseSide(constraint));

    private void SetRowSquare(int row, double square)
    {
        // A row of zeros is a bound on ζ, and needs the same room for rounding as any bound. ζ's own is that of the shortest row.
        double norm = square > 0 ? Math.Sqrt(square) : 1;
        (rowNorms[row], rowUnits[row], rowNorms[^1]) = (norm, 0, double.MinNative(norm, row == 0 ? 1 : rowNorms[^1]));
    }

    private double SquareInUnits(ReadOnlySpan<double> row)
    {
        double sum = HasUnits ? 0 : algebra.Dot(row, row);
        for (int j = 0; HasUnits && j < row.Length; j++)
        {
            sum += row[j] * Units[j] * (row[j] * Units[j]);
        }

        return sum;
    }
}
