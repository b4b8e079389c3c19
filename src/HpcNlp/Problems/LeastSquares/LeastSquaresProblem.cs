namespace HpcNlp;

/// <summary>A <see cref="Problem"/> whose objective is Σ loss(√wᵢ rᵢ(x)), given by callbacks for the residuals r.</summary>
/// <remarks>Pass lambdas to the constructor. To add constraints, derive from this class and override them too.</remarks>
public class LeastSquaresProblem : Problem
{
    private readonly Action<ReadOnlySpan<double>, Span<double>> residuals;
    private double[]? weights;

    /// <summary>Creates a problem with free variables, and with c(x) = 0 for any constraints.</summary>
    /// <param name="start">The starting point, whose length is the number of variables.</param>
    /// <param name="residualCount">The length of r(x).</param>
    /// <param name="residuals">Writes r(x) into its second argument.</param>
    /// <param name="constraintCount">The length of c(x).</param>
    public LeastSquaresProblem(
        ReadOnlySpan<double> start, int residualCount, Action<ReadOnlySpan<double>, Span<double>> residuals, int constraintCount = 0)
        : base(start.Length, constraintCount)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(residualCount);
        ArgumentNullException.ThrowIfNull(residuals);
        this.residuals = residuals;
        ResidualCount = residualCount;
        start.CopyTo(Start);
    }

    /// <summary>The length of r(x).</summary>
    public int ResidualCount { get; }

    /// <summary>
    /// Writes ∂rᵢ/∂xⱼ at <c>i * n + j</c> of its second argument, which arrives filled with zeros. Without it, finite differences
    /// stand in.
    /// </summary>
    public Action<ReadOnlySpan<double>, Span<double>>? ResidualJacobian { get; init; }

    /// <summary>
    /// Where the Jacobian of the residuals may be other than 0. <see cref="ResidualJacobian"/> then writes those entries, differences
    /// need fewer calls, and a large problem is solved as a sparse one.
    /// </summary>
    public SparsityPattern? ResidualPattern { get; init; }

    /// <summary>
    /// Writes r at several points into its second argument. The points lie one after another, and so do their residuals. Finite
    /// differences then take one call.
    /// </summary>
    public Action<ReadOnlySpan<double>, Span<double>>? ResidualsAtMany { get; init; }

    /// <summary>How many residuals in a row share a loss, which is then that of their length. It is 1 by default.</summary>
    public int BlockSize
    {
        get;
        init => field = value > 0 && ResidualCount % value == 0 ? value
            : throw new ArgumentException($"{ResidualCount} residuals cannot be cut into blocks of {value}.", nameof(BlockSize));
    } = 1;

    /// <summary>What each weighted residual adds to the objective.</summary>
    public Loss Loss { get; set; }

    /// <summary>w, which is 1 until you set it. For a measurement with the standard deviation σ it is 1/σ².</summary>
    public Span<double> Weights => weights ??= [.. Enumerable.Repeat(1.0, ResidualCount)];

    /// <summary>The residuals whose weight is 0.</summary>
    internal int UnweightedCount => weights.AsSpan().Count(0.0);

    /// <summary>The sum of the losses.</summary>
    public sealed override double Objective(ReadOnlySpan<double> x) => WriteResiduals(x, new double[ResidualCount]);

    /// <summary>The solver forms the gradient from the Jacobian of the residuals, so this gives it only if there is one.</summary>
    public sealed override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient) =>
        ResidualJacobian is not null && new Problems.LeastSquares.CallbackResiduals(this).TryGradient(x, gradient);

    /// <summary>√w for a residual.</summary>
    internal double Multiplier(int row) => weights is null ? 1 : Math.Sqrt(weights[row]);

    /// <summary>Writes the weighted residuals, and returns the sum of their losses.</summary>
    internal double WriteResiduals(ReadOnlySpan<double> x, Span<double> values)
    {
        WriteWeighted(x, values);
        double sum = 0;
        for (int i = 0; i < values.Length; i += BlockSize)
        {
            sum += Loss.Value(Loss.Length(values.Slice(i, BlockSize)));
        }

        return sum;
    }

    internal void WriteWeighted(ReadOnlySpan<double> x, Span<double> values)
    {
        residuals(x, values);
        Weigh(values);
    }

    /// <summary>The same at several points, by <see cref="ResidualsAtMany"/>.</summary>
    internal bool WriteWeightedAtMany(ReadOnlySpan<double> points, Span<double> values)
    {
        ResidualsAtMany!(points, values);
        Weigh(values);
        return true;
    }

    private void Weigh(Span<double> values)
    {
        for (int k = 0; k < values.Length && weights is not null; k++)
        {
            values[k] *= Multiplier(k % ResidualCount);
        }
    }

    internal override void Validate()
    {
        base.Validate();
        Require.Weights(weights, nameof(Weights));
        if (Maximize)
        {
            throw new ArgumentException("A sum of squares can only be minimized.", nameof(Maximize));
        }
    }
}
