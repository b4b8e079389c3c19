using HpcNlp.Problems.Sparse;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>One solve of a <see cref="LeastSquaresProblem"/>. It keeps the residuals and their Jacobian at the last point.</summary>
internal sealed class CallbackResiduals : ProblemView, IResiduals
{
    private readonly LeastSquaresProblem inner;
    private readonly ResidualSlopes slopes;
    private readonly double[] residuals, weights, point;
    private RowList? weighted;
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

    internal override (object?, object?) Structure => (inner.Structure, Pattern is null ? null : inner);

    internal override int OwnEvaluations => slopes.Evaluations;

    private RowList Weighted => weighted ??= new(Pattern!, new double[Pattern!.Count]);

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

    /// <summary>The entries of the Jacobian in the pattern, without the losses' weights. The next call overwrites them.</summary>
    public double[] SlopesAt(double[] x)
    {
        Differentiate(x);
        return slopes.Entries;
    }

    /// <summary>The derivative of the objective by each residual.</summary>
    public double[] Pulls(ReadOnlySpan<double> x)
    {
        Differentiate(x);
        return [.. residuals.Zip(weights, (residual, weight) => 2 * weight * residual)];
    }

    /// <summary>Writes a row B for each block, so that 2(JᵀΩJ − BᵀB) has the curvature of its loss (Triggs and others, 2000).</summary>
    public RowList Bend(ReadOnlySpan<double> x, RowList blocks)
    {
        Differentiate(x);
        var sum = new double[x.Length];
        for (int block = 0, size = inner.BlockSize; block < Count / size; block++)
        {
            double root = Math.Sqrt(-2 * inner.Loss.WeightSlope(Loss.Length(residuals.AsSpan(block * size, size))));
            for (int i = block * size; i < (block + 1) * size; i++)
            {
                slopes.AddRow(i, root * residuals[i], sum);
            }

            Lanes.Gather(sum, blocks.Pattern.Row(block), blocks.Row(block));
            foreach (int j in blocks.Pattern.Row(block))
            {
                sum[j] = 0;
            }
        }

        return blocks;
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
        Pattern is null || (IsFit && fitsDense) ? null
            : (Sparsity?)(withHessian && HessianPattern is null ? ResidualSparsity.TryCreate(this, Pattern, inner.BlockSize) : null)
                ?? new DeclaredSparsity(this, withHessian, RowSquares.Suits(Pattern) ? Pattern : SparsePattern.Empty);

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
