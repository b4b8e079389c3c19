using System.Numerics.Tensors;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;
using HpcNlp.Support;

namespace HpcNlp.C.Api;

/// <summary>As hpcnlp_sparse_qp: a problem that the solver knows to be a QP.</summary>
internal sealed class SparseQp : Problem
{
    /// <summary>H counts as convex if it is so with its diagonal raised by this fraction, which covers entries stored as floats.</summary>
    private const double Rounding = 1e-6;

    /// <summary>Relative to the largest entry of H, a curvature that is lost in rounding.</summary>
    private const double Negligible = 1e-12;

    private readonly SparseMatrix hessian, rows;
    private readonly double[] linear, product;

    public SparseQp(in SparseQpInput qp)
        : base(qp.N, qp.M)
    {
        hessian = SparseMatrix.Read(qp.HessianPattern, qp.Hessian, qp.N, qp.N, "hessian").UpperTriangle("H");
        rows = SparseMatrix.Read(qp.RowPattern, qp.Rows, qp.M, qp.N, "rows");
        (linear, product) = ([.. qp.Gradient.Exactly("gradient", qp.N)], new double[qp.N]);
        Require.Finite(linear, "gradient");
        (HessianPattern, JacobianPattern) = (new(hessian.Rows, hessian.Columns), new(rows.Rows, rows.Columns));
        qp.Lower.CopyTo(Lower, "lower", double.NegativeInfinity);
        qp.Upper.CopyTo(Upper, "upper", double.PositiveInfinity);
        qp.RowLower.CopyTo(ConstraintLower, "row_lower", double.NegativeInfinity);
        qp.RowUpper.CopyTo(ConstraintUpper, "row_upper", double.PositiveInfinity);
        ConstraintIsLinear.Fill(true);
    }

    internal override bool IsObjectiveLinear => !hessian.Values.AsSpan().ContainsAnyExcept(0);

    internal override bool IsObjectiveQuadratic => true;

    internal override bool AreRowsLinear => true;

    internal override bool AlwaysGivesHessian => true;

    internal override bool HasOwnDerivatives => true;

    /// <summary>Whether H is positive semidefinite where the equalities let x move. The cheapest test comes first.</summary>
    public bool IsConvex() =>
        IsDiagonallyDominant() || HasPositiveInertia(withEqualities: false) || HasPositiveInertia(withEqualities: true);

    /// <summary>A barrier method stops short of its bounds. A force that outweighs the distance to a bound is that bound's.</summary>
    public void CompleteBoundMultipliers(SolveResult result, Span<double> multipliers)
    {
        TryGradient(result.X.AsSpan(), product);
        for (int k = 0; k < rows.Values.Length; k++)
        {
            product[rows.Columns[k]] -= rows.Values[k] * result.ConstraintMultipliers[rows.Rows[k]];
        }

        for (int j = 0; j < multipliers.Length && result.Status == SolveStatus.Optimal; j++)
        {
            double room = product[j] > 0 ? result.X[j] - Lower[j] : Upper[j] - result.X[j];
            multipliers[j] = room < Math.Abs(product[j]) ? product[j] : multipliers[j];
        }
    }

    public override double Objective(ReadOnlySpan<double> x)
    {
        hessian.MultiplySymmetric(x, product);
        return Vectors.Dot(linear, x) + Vectors.Dot(product, x) / 2;
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => rows.Multiply(x, values);

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        hessian.MultiplySymmetric(x, gradient);
        TensorPrimitives.Add(gradient, linear, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        rows.Values.CopyTo(jacobian);
        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        TensorPrimitives.Multiply(this.hessian.Values, objectiveWeight, hessian);
        return true;
    }

    private bool IsDiagonallyDominant()
    {
        var margins = new double[VariableCount];
        for (int k = 0; k < hessian.Values.Length; k++)
        {
            (int i, int j, double value) = (hessian.Rows[k], hessian.Columns[k], hessian.Values[k]);
            margins[i] += i == j ? value : -Math.Abs(value);
            margins[j] += i == j ? Rounding * value : -Math.Abs(value);
        }

        return Array.TrueForAll(margins, margin => margin >= 0);
    }

    /// <summary>H is definite on the null space of A exactly if [H Aᵀ; A 0] has n positive eigenvalues (Gould, 1985).</summary>
    private bool HasPositiveInertia(bool withEqualities)
    {
        int n = VariableCount, order = n + (withEqualities ? ConstraintCount : 0);
        double largest = Vectors.MaxNorm(hessian.Values);
        List<(int Row, int Column, double Value)> entries = [];
        for (int k = 0; k < hessian.Values.Length; k++)
        {
            if (hessian.Rows[k] != hessian.Columns[k] && IsFree(hessian.Rows[k]) && IsFree(hessian.Columns[k]))
            {
                entries.Add((hessian.Rows[k], hessian.Columns[k], hessian.Values[k]));
            }
        }

        var lengths = new double[ConstraintCount];
        for (int k = 0; k < rows.Values.Length && withEqualities; k++)
        {
            int i = rows.Rows[k];
            if (ConstraintLower[i] == ConstraintUpper[i] && IsFree(rows.Columns[k]))
            {
                entries.Add((rows.Columns[k], n + i, rows.Values[k]));
                lengths[i] += rows.Values[k] * rows.Values[k];
            }
        }

        // A small negative diagonal keeps rows that are dependent from adding a positive eigenvalue by rounding.
        for (int j = 0; j < order; j++)
        {
            double diagonal = j >= n ? (lengths[j - n] > 0 ? -Negligible * lengths[j - n] / largest : -1)
                : IsFree(j) ? (1 + Rounding) * hessian.At(j, j) + Negligible * largest : 1;
            entries.Add((j, j, diagonal));
        }

        var tree = new AssemblyTree(order, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]);
        var factor = new SparseLdl(Backends.Create(Backend.Simd, order, threads: 1), tree, new Clock());
        entries.ConvertAll(entry => entry.Value).CopyTo(factor.Values);
        factor.PivotStrictly();
        return factor.Factor().Positive == n;
    }

    private bool IsFree(int variable) => Lower[variable] != Upper[variable];
}
