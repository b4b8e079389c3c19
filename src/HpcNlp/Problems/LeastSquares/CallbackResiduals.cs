using HpcNlp.Problems.Sparse;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>One solve of a <see cref="LeastSquaresProblem"/>. It keeps the residuals and their Jacobian at the last point.</summary>
internal sealed class CallbackResiduals : ProblemView, IResiduals
{
    private readonly LeastSquaresProblem inner;
    private readonly ResidualSlopes slopes;
    private readonly double[] residuals, weights, point;
    private double objective;
    private bool hasValues, hasJacobian;

    public CallbackResiduals(LeastSquaresProblem inner)
        : base(inner)
    {
        (this.inner, slopes) = (inner, new ResidualSlopes(inner));
        (JacobianPattern, HessianPattern) = (inner.JacobianPattern, inner.HessianPattern);
        (residuals, weights, point) = (new double[Count], new double[Count], new double[VariableCount]);
    }

    public int Count => inner.ResidualCount;

    public bool IsFit => Pattern is null || Pattern.Count >= 0.25 * Count * VariableCount;

    public bool IsRobust => inner.Loss != Loss.Squares;

    public SparsePattern? Pattern => slopes.Pattern;

    internal override bool AreRowsLinear => inner.AreRowsLinear;

    internal override IResiduals Residuals => this;

    internal override bool IsGradientApproximate => inner.ResidualJacobian is null;

    internal override bool GivesDenseHessian => inner.GivesDenseHessian;

    internal override (object?, object?) Structure => (inner.Structure, inner.ResidualPattern);

    internal override int OwnEvaluations => slopes.Evaluations;

    private RowList Weighted => new(Pattern!, WeightedEntries);

    private double[] WeightedEntries => field ??= new double[Pattern!.Count];

    public override double Objective(ReadOnlySpan<double> x)
    {
        if (!hasValues || !x.SequenceEqual(point))
        {
            x.CopyTo(point);
            objective = inner.WriteResiduals(x, residuals);
            hasValues = true;
            hasJacobian = false;
        }

        return objective;
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Differentiate(x);
        for (int i = 0; i < residuals.Length; i++)
        {
            slopes.AddRow(i, 2 * weights[i] * residuals[i], gradient);
        }

        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian) => inner.TryJacobian(x, jacobian);

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian) =>
        inner.TryHessian(x, objectiveWeight, constraintWeights, hessian);

    public void AddRows(ReadOnlySpan<double> x, ResidualFactor factor)
    {
        if (Pattern is not null)
        {
            factor.AddRows(Linearize(x));
            return;
        }

        Differentiate(x);
        for (int i = 0; i < residuals.Length; i++)
        {
            factor.AddRow(slopes.Row(i), Math.Sqrt(weights[i]));
        }
    }

    public RowList Linearize(ReadOnlySpan<double> x)
    {
        if (Pattern is null)
        {
            var factor = new ResidualFactor(x.Length);
            AddRows(x, factor);
            return factor.ToRows();
        }

        Differentiate(x);
        for (int i = 0; i < residuals.Length; i++)
        {
            Span<double> from = slopes.Row(i), to = Weighted.Row(i);
            double root = Math.Sqrt(weights[i]);
            for (int k = 0; k < from.Length; k++)
            {
                to[k] = root * from[k];
            }
        }

        return Weighted;
    }

    public ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals)
    {
        Objective(x);
        this.residuals.CopyTo(residuals);
        var tally = default(ResidualTally);
        for (int i = 0; i < Count; i += inner.BlockSize)
        {
            tally.AddBlock(residuals.Slice(i, inner.BlockSize), inner.Loss);
        }

        tally.Discount(inner.UnweightedCount);
        return tally;
    }

    internal override bool IsLinear(int constraint) => inner.IsLinear(constraint);

    internal override Sparsity? FindSparsity(bool withHessian, long mostEntries, bool fitsDense) =>
        Pattern is null || Pattern.PairCount > Array.MaxLength || (IsFit && fitsDense) ? null
            : new DeclaredSparsity(this, withHessian, squared: Pattern);

    private void Differentiate(ReadOnlySpan<double> x)
    {
        Objective(x);
        if (!hasJacobian)
        {
            slopes.Evaluate(x, residuals);
            for (int i = 0, size = inner.BlockSize; i < Count; i += size)
            {
                weights.AsSpan(i, size).Fill(inner.Loss.Weight(Loss.Length(residuals.AsSpan(i, size))));
            }
        }

        hasJacobian = true;
    }
}
