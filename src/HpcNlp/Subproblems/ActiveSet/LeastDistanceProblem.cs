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

    public NormalPool ReservePool() => pool ??= new NormalPool(algebra, VariableCount, Lower.Length);

    public void ClearPool() => pool?.Clear();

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
}
