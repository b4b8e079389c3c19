using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// A strictly convex QP and the current point x. With H = RᵀR, w = Rx and v = R⁻ᵀg it is the problem of the least ‖w + v‖.
/// Steps are found in w; constraints are judged in x, so that rounding in the transformation is seen and corrected.
/// </summary>
/// <remarks>
/// Constraints are numbered: the m rows, the n bounds, then the bounds of ζ. When <see cref="Elasticity"/> is positive, ζ is a
/// variable that widens both sides of every row, and ζ / Elasticity is one more coordinate of w. Otherwise ζ is 0.
/// A side is +1 for the lower and −1 for the upper, and an oriented normal points to where its side holds.
/// </remarks>
internal sealed class LeastDistanceProblem
{
    /// <summary>A few hundred roundings: a violation below this share of a row's terms is noise.</summary>
    private const double Noise = 1e-13;

    /// <summary>Caps that allowance against a side, since ‖a‖‖x‖ overstates the terms of a badly scaled row.</summary>
    private const double LargestTerms = 1e3;

    private readonly DenseAlgebra algebra;
    private readonly double[] values, shift, rowNorms, rowUnits, allowances;
    private NormalPool? pool;
    private double size, noise;
    private bool rowsMeasured, anyAllowance;

    public LeastDistanceProblem(DenseAlgebra algebra, Matrix factor, Matrix rows)
    {
        (this.algebra, Factor, Rows) = (algebra, factor, rows);
        (VariableCount, Dimension, RowCount) = (factor.Rows, factor.Rows, rows.Rows);
        int count = rows.Rows + factor.Rows + 1;
        (Lower, Upper, values) = (new double[count], new double[count], new double[count]);
        (rowNorms, allowances, shift) = (new double[count], new double[count], new double[factor.Rows + 1]);
        rowUnits = new double[rows.Rows];
        Array.Fill(rowNorms, 1);
    }

    /// <summary>R. Call <see cref="FactorChanged"/> after writing to it, or replacing it with one of the same order.</summary>
    public Matrix Factor { get; set; }

    /// <summary>A. Call <see cref="RowsChanged"/> after writing to it.</summary>
    public Matrix Rows { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public NormalPool Pool => pool ?? ReservePool();

    /// <summary>1/√ν, where ν is the curvature of ζ; or 0 when the rows are hard.</summary>
    public double Elasticity { get; private set; }

    /// <summary>Changes whenever the normals do, which outdates any factorization of them.</summary>
    public int Version { get; private set; }

    public int VariableCount { get; }

    public int RowCount { get; }

    /// <summary>The length of w.</summary>
    public int Dimension { get; private set; }

    public int ConstraintCount => RowCount + Dimension;

    /// <summary>The number of the constraint that bounds ζ.</summary>
    public int RelaxationBound => RowCount + VariableCount;

    public Span<double> X => values.AsSpan(RowCount, VariableCount);

    /// <summary>Ax.</summary>
    public Span<double> RowValues => values.AsSpan(0, RowCount);

    /// <summary>ζ.</summary>
    public double Relaxation { get => values[^1]; set => values[^1] = value; }

    /// <summary>v.</summary>
    public ReadOnlySpan<double> Shift => shift.AsSpan(0, Dimension);

    /// <summary>The size of each variable, by which rounding is judged. It is the norm of a bound's row, and 1 until it is set.</summary>
    public ReadOnlySpan<double> Units => rowNorms.AsSpan(RowCount, VariableCount);

    public bool HasUnits { get; private set; }

    public NormalPool ReservePool() => pool ??= new NormalPool(algebra, VariableCount, Lower.Length);

    public void ClearPool() => pool?.Clear();

    public void SetUnits(ReadOnlySpan<double> units)
    {
        rowsMeasured &= units.SequenceEqual(Units);
        units.CopyTo(rowNorms.AsSpan(RowCount));
        HasUnits = !Vectors.AreAll(units, 1);
    }

    public void ClearUnits()
    {
        rowNorms.AsSpan(RowCount).Fill(1);
        (HasUnits, rowsMeasured) = (false, rowsMeasured && !HasUnits);
    }

    public void FactorChanged()
    {
        ClearPool();
        Version++;
    }

    public void RowsChanged()
    {
        rowsMeasured = false;
        FactorChanged();
    }

    public void SetGradient(ReadOnlySpan<double> gradient)
    {
        gradient.CopyTo(shift);
        algebra.SolveTriangular(Factor.Span, Operand.Transposed, shift.AsSpan(0, VariableCount));
    }

    /// <summary>Sets the linear term by the gradient that the objective has at a point. Overwrites x.</summary>
    public void SetGradient(ReadOnlySpan<double> gradient, ReadOnlySpan<double> point)
    {
        SetGradient(gradient);
        point.CopyTo(X);
        algebra.MultiplyTriangular(Factor.Span, Operand.Plain, X);
        algebra.AddScaled(-1, X, shift.AsSpan(0, VariableCount));
    }

    /// <summary>Adds μζ + ½(ζ / elasticity)² to the objective, or with an elasticity of 0 makes the rows hard.</summary>
    public void SetElasticity(double elasticity, double linearCost)
    {
        Version += elasticity == Elasticity ? 0 : 1;
        (Elasticity, shift[^1], values[^1]) = (elasticity, linearCost * elasticity, 0);
        Dimension = elasticity > 0 ? VariableCount + 1 : VariableCount;
    }

    /// <summary>Returns to the strictest tolerances.</summary>
    public void BeginSolve()
    {
        noise = Noise;
        if (anyAllowance)
        {
            Array.Clear(allowances);
            anyAllowance = false;
        }

        for (int i = 0; !rowsMeasured && i < RowCount; i++)
        {
            SetRowSquare(i, SquareInUnits(Rows.Row(i)));
        }

        rowsMeasured = true;
    }

    /// <summary>Takes the squared length of each row in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetRowSquare(int row, double square)
    {
        // A row of zeros is a bound on ζ, and needs the same room for rounding as any bound. ζ's own is that of the shortest row.
        double norm = square > 0 ? Math.Sqrt(square) : 1;
        (rowNorms[row], rowUnits[row], rowNorms[^1]) = (norm, 0, double.MinNative(norm, row == 0 ? 1 : rowNorms[^1]));
    }

    /// <summary>Says that every row has had its <see cref="SetRowSquare"/>, in the caller's units.</summary>
    public void RowsMeasured() => rowsMeasured = !HasUnits;

    public void LoosenTolerances() => noise *= 10;

    /// <summary>From now on, a violation of this size does not count for this constraint.</summary>
    public void Allow(int constraint, double violation) => (allowances[constraint], anyAllowance) = (violation, true);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsEquality(int constraint) =>
        Lower[constraint] == Upper[constraint] && (Elasticity == 0 || constraint >= RowCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Bound(int constraint, int side) => side > 0 ? Lower[constraint] : Upper[constraint];

    /// <summary>By how much x misses a side; negative when there is room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Violation(int constraint, int side) =>
        side * (Bound(constraint, side) - values[constraint]) - (constraint < RowCount ? Relaxation : 0);

    /// <summary>The side that x is further beyond, or nearer to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int WorseSide(int constraint) =>
        Lower[constraint] - values[constraint] > values[constraint] - Upper[constraint] ? 1 : -1;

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

    /// <summary>The length of a constraint's row, with each variable in its unit.</summary>
    public double Norm(int constraint) => rowNorms[constraint];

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
        for (int c = 0, rows = RowCount, end = ConstraintCount; c < end; c++)
        {
            double violation = double.MaxNative(Lower[c] - values[c], values[c] - Upper[c]) - (c < rows ? relaxation : 0);
            if (IsViolated(c, violation, activeSides[c]))
            {
                (found[count], scratch[count]) = (c, c == RelaxationBound ? double.MinValue : -violation / rowNorms[c]);
                count++;
            }
        }

        if (count > most)
        {
            scratch[..count].Sort(found[..count]);
        }

        return count;
    }

    /// <summary>Whether no constraint outside the working set is violated.</summary>
    public bool IsFeasible(ReadOnlySpan<sbyte> activeSides)
    {
        double relaxation = Relaxation;
        ReadOnlySpan<double> all = values.AsSpan(0, ConstraintCount);
        ReadOnlySpan<double> lower = Lower.AsSpan(0, all.Length), upper = Upper.AsSpan(0, all.Length);
        for (int c = 0, rows = RowCount; c < all.Length; c++)
        {
            if (IsViolated(c, double.MaxNative(lower[c] - all[c], all[c] - upper[c]) - (c < rows ? relaxation : 0), activeSides[c]))
            {
                return false;
            }
        }

        return true;
    }

    public void LoadNormals(ReadOnlySpan<int> constraints) => Pool.Load(constraints, Rows, Factor);

    /// <summary>The last coordinate of an oriented normal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ElasticPart(int constraint, int side) =>
        constraint < RowCount ? Elasticity : constraint == RelaxationBound ? side * Elasticity : 0;

    /// <summary>The factor that brings the normal of a loaded constraint to length 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double UnitScale(int constraint)
    {
        double last = ElasticPart(constraint, 1), square = Pool.SquaredNorm(Pool.SlotOf(constraint)) + last * last;
        return square > 0 ? 1 / Math.Sqrt(square) : 1;
    }

    /// <summary>Writes the oriented normal of a loaded constraint, times a scale.</summary>
    public void WriteNormal(int constraint, int side, double scale, Span<double> normal)
    {
        algebra.Scale(side * scale, Pool.Normal(Pool.SlotOf(constraint)), normal[..VariableCount]);
        if (Elasticity > 0)
        {
            normal[VariableCount] = scale * ElasticPart(constraint, side);
        }
    }

    /// <summary>Moves x to the point with coordinates w, or by the step w, and evaluates the rows there. Destroys w.</summary>
    public void Move(Span<double> w, bool isStep)
    {
        MoveAlone(w, isStep);
        algebra.Multiply(Rows.Span, X, RowValues);
    }

    /// <summary>The same, but leaves the <see cref="RowValues"/> to the caller.</summary>
    public void MoveAlone(Span<double> w, bool isStep)
    {
        int n = VariableCount;
        Span<double> x = X;
        algebra.SolveTriangular(Factor.Span, Operand.Plain, w[..n]);
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = isStep ? x[j] + w[j] : w[j];
        }

        if (Elasticity > 0)
        {
            values[^1] = (isStep ? Relaxation : 0) + Elasticity * w[n];
        }

        size = HasUnits ? SizeInUnits(x) : Vectors.MaxNorm(x);
    }

    /// <summary>Takes Ax and x from another method.</summary>
    public void Adopt(ReadOnlySpan<double> rowsAndX)
    {
        rowsAndX.CopyTo(values);
        size = Vectors.MaxNorm(X);
    }

    /// <summary>Whether x is finite. It is not when the data overflow.</summary>
    public bool IsFinite => double.IsFinite(size + Relaxation);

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
