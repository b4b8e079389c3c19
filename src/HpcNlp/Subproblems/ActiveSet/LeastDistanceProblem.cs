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
internal sealed partial class LeastDistanceProblem
{
    private readonly DenseAlgebra algebra;
    private readonly double[] values, shift;
    private NormalPool? pool;
    private double size;

    /// <summary>The <see cref="Version"/> that the pool has, and the version of H that v has.</summary>
    private int poolVersion, shiftVersion = -1;

    public LeastDistanceProblem(DenseAlgebra algebra, Matrix factor, Matrix rows)
    {
        (this.algebra, Hessian, Rows) = (algebra, new QpHessian(algebra, factor), rows);
        (VariableCount, Dimension, RowCount) = (factor.Rows, factor.Rows, rows.Rows);
        int count = rows.Rows + factor.Rows + 1;
        (Lower, Upper, values) = (new double[count], new double[count], new double[count]);
        (rowNorms, allowances, shift) = (new double[count], new double[count], new double[factor.Rows + 1]);
        (rowUnits, Gradient) = (new double[rows.Rows], new double[factor.Rows]);
        Array.Fill(rowNorms, 1);
    }

    public QpHessian Hessian { get; }

    /// <summary>R, after <see cref="TryTransform"/>.</summary>
    public Matrix Factor => Hessian.Factor;

    /// <summary>g.</summary>
    public double[] Gradient { get; }

    /// <summary>A. Call <see cref="RowsChanged"/> after writing to it.</summary>
    public Matrix Rows { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public NormalPool Pool => pool ?? ReservePool();

    /// <summary>1/√ν, where ν is the curvature of ζ; or 0 when the rows are hard.</summary>
    public double Elasticity { get; private set; }

    /// <summary>The cost of ζ while it is no coordinate. A guess may solve for ζ all the same. An infinite μ makes the rows hard.</summary>
    public LinfPenalty Penalty { get; private set; } = new(double.PositiveInfinity);

    /// <summary>The limit on ζ that goes with the <see cref="Penalty"/>.</summary>
    public double Cap { get; private set; }

    /// <summary>Whether ζ is expected to be positive under the <see cref="Penalty"/>, so that hard rows are not worth trying.</summary>
    public bool IsLikelyRelaxed { get; private set; }

    /// <summary>Grows whenever A changes.</summary>
    public int RowsVersion { get; private set; }

    /// <summary>Grows whenever H or A changes, which outdates the normals.</summary>
    public int Version
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => RowsVersion + Hessian.Version;
    }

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

    public NormalPool ReservePool() => pool ??= new NormalPool(algebra, VariableCount, Lower.Length);

    /// <summary>Empties the pool before its next use.</summary>
    public void ClearPool() => poolVersion = -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RowsChanged()
    {
        rowsMeasured = false;
        RowsVersion++;
    }

    public void SetGradient(ReadOnlySpan<double> gradient)
    {
        gradient.CopyTo(Gradient);
        GradientChanged();
    }

    /// <summary>Call after writing to the <see cref="Gradient"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void GradientChanged() => shiftVersion = -1;

    /// <summary>Sets the linear term by the gradient that the objective has at a point. H must be given by its factor.</summary>
    public void SetGradient(ReadOnlySpan<double> gradient, ReadOnlySpan<double> point)
    {
        Span<double> v = shift.AsSpan(0, VariableCount);
        SetGradient(gradient);
        TransformGradient();
        point.CopyTo(Gradient);
        algebra.MultiplyTriangular(Factor.Span, Operand.Plain, Gradient);
        algebra.AddScaled(-1, Gradient, v);
        v.CopyTo(Gradient);
        algebra.MultiplyTriangular(Factor.Span, Operand.Transposed, Gradient);
    }

    /// <summary>Readies R, v and the pool for a method that works in w. False if H is not definite.</summary>
    public bool TryTransform()
    {
        if (Hessian.Factorize() == Definiteness.NotDefinite)
        {
            return false;
        }

        if (poolVersion != Version)
        {
            pool?.Clear();
            poolVersion = Version;
        }

        TransformGradient();
        ResetTolerances();
        return true;
    }

    /// <summary>Poses the ℓ∞ QP without a coordinate for ζ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetPenalty(LinfPenalty penalty, double cap, bool isLikelyRelaxed)
    {
        (Penalty, Cap, IsLikelyRelaxed) = (penalty, cap, isLikelyRelaxed);
        (Elasticity, Dimension, Relaxation) = (0, VariableCount, 0);
    }

    /// <summary>Makes ζ a coordinate, and adds μζ + ½(ζ / elasticity)² to the objective.</summary>
    public void SetElasticity(double elasticity, double linearCost)
    {
        SetPenalty(new LinfPenalty(double.PositiveInfinity), cap: 0, isLikelyRelaxed: false);
        (Elasticity, Dimension, shift[^1]) = (elasticity, VariableCount + 1, linearCost * elasticity);
    }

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

    public void LoadNormals(ReadOnlySpan<int> constraints) => Pool.Load(constraints, Rows, Hessian);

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
        Hessian.Solve(Operand.Plain, w[..n]);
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

    private void TransformGradient()
    {
        if (shiftVersion != Hessian.Version)
        {
            Gradient.CopyTo(shift, 0);
            Hessian.Solve(Operand.Transposed, shift.AsSpan(0, VariableCount));
            shiftVersion = Hessian.Version;
        }
    }
}
