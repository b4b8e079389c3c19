using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>One solve of a <see cref="LeastSquaresProblem"/>. It keeps the last residuals, and the last Jacobian with its own.</summary>
internal sealed class CallbackResiduals : ProblemView, IResiduals
{
    private readonly LeastSquaresProblem inner;
    private readonly ResidualSlopes slopes;
    private readonly double[] weights;

    /// <summary>The last point evaluated, and the last at which the Jacobian was. They start as NaN, which equals no x.</summary>
    private readonly Sample latest, linearized;
    private RowList? weighted;

    /// <summary>How the differences of that Jacobian were taken.</summary>
    private (bool AreForward, double Noise) manner;

    public CallbackResiduals(LeastSquaresProblem inner)
        : base(inner)
    {
        (this.inner, slopes) = (inner, new ResidualSlopes(inner));
        (JacobianPattern, HessianPattern) = (inner.JacobianPattern, inner.HessianPattern);
        (weights, latest, linearized) = (new double[Count], new(VariableCount, Count), new(VariableCount, Count));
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

    internal override bool CountsEvaluations => true;

    private RowList Weighted => weighted ??= new(Pattern!, new double[Pattern!.Count]);

    public override double Objective(ReadOnlySpan<double> x) => At(x).Objective;

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Differentiate(x);
        for (int i = 0; i < Count; i++)
        {
            slopes.AddRow(i, 2 * weights[i] * linearized.Residuals[i], gradient);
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
        for (int i = 0; i < Count; i++)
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
        for (int i = 0; i < Count; i++)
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
        return [.. linearized.Residuals.Zip(weights, (residual, weight) => 2 * weight * residual)];
    }

    /// <summary>Writes a row B for each block, so that 2(JᵀΩJ − BᵀB) has the curvature of its loss (Triggs and others, 2000).</summary>
    public RowList Bend(ReadOnlySpan<double> x, RowList blocks)
    {
        Differentiate(x);
        var sum = new double[x.Length];
        for (int block = 0, size = inner.BlockSize; block < Count / size; block++)
        {
            double root = Math.Sqrt(-2 * inner.Loss.WeightSlope(Loss.Length(linearized.Residuals.AsSpan(block * size, size))));
            for (int i = block * size; i < (block + 1) * size; i++)
            {
                slopes.AddRow(i, root * linearized.Residuals[i], sum);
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
        At(x).Residuals.CopyTo(residuals);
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

    internal override void Join(DifferenceSettings settings) => slopes.Settings = settings;

    private Sample At(ReadOnlySpan<double> x)
    {
        if (x.SequenceEqual(linearized.Point))
        {
            return linearized;
        }

        if (!x.SequenceEqual(latest.Point))
        {
            bool isAllowed = slopes.Settings.Clock.TrySpend();
            latest.Objective = isAllowed ? inner.WriteResiduals(x, latest.Residuals) : double.NaN;
            x.CopyTo(latest.Point);
            latest.Point[0] = isAllowed ? x[0] : double.NaN;
        }

        return latest;
    }

    private void Differentiate(ReadOnlySpan<double> x)
    {
        Sample sample = At(x);
        (bool, double) wanted = IsGradientApproximate && Pattern is null
            ? (slopes.Settings.AreForward, Math.Sign(slopes.Settings.Noise))
            : default;
        if (sample == linearized && wanted == manner)
        {
            return;
        }

        sample.CopyTo(linearized);
        manner = wanted;
        slopes.Evaluate(x, linearized.Residuals);
        for (int i = 0, size = inner.BlockSize; i < Count; i += size)
        {
            weights.AsSpan(i, size).Fill(inner.Loss.Weight(Loss.Length(linearized.Residuals.AsSpan(i, size))));
        }
    }

    private sealed class Sample(int variableCount, int count)
    {
        public double[] Point { get; } = [.. Enumerable.Repeat(double.NaN, variableCount)];

        public double[] Residuals { get; } = new double[count];

        public double Objective { get; set; }

        public void CopyTo(Sample other)
        {
            Point.CopyTo(other.Point, 0);
            Residuals.CopyTo(other.Residuals, 0);
            other.Objective = Objective;
        }
    }
}
