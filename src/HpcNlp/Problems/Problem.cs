using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp;

/// <summary>
/// A problem given by callbacks: minimize f(x) subject to <see cref="ConstraintLower"/> ≤ c(x) ≤ <see cref="ConstraintUpper"/>
/// and <see cref="Lower"/> ≤ x ≤ <see cref="Upper"/>.
/// </summary>
/// <remarks>
/// Every derivative is optional: finite differences stand in for the first ones and BFGS for the second. No callback is called
/// outside the bounds on x. Return NaN where a function is undefined, and the solver steps back. An exception ends the solve and
/// reaches the caller unchanged. Matrices are row-major, unless you declare a pattern for them.
/// </remarks>
public abstract class Problem
{
    private readonly double[] start, lower, upper, constraintLower, constraintUpper;
    private double[]? typicalSizes;
    private bool[]? linearRows;

    /// <summary>Creates a problem that starts at 0, with free variables, and with c(x) = 0 for its constraints.</summary>
    /// <param name="variableCount">n, the length of x.</param>
    /// <param name="constraintCount">m, the length of c(x). Bounds on x do not count.</param>
    protected Problem(int variableCount, int constraintCount = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variableCount);
        ArgumentOutOfRangeException.ThrowIfNegative(constraintCount);
        (start, lower, upper) = (new double[variableCount], new double[variableCount], new double[variableCount]);
        (constraintLower, constraintUpper) = (new double[constraintCount], new double[constraintCount]);
        Array.Fill(lower, double.NegativeInfinity);
        Array.Fill(upper, double.PositiveInfinity);
    }

    private delegate bool HessianAttempt(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> weights, Span<double> hessian);

    /// <summary>n, the length of x.</summary>
    public int VariableCount => start.Length;

    /// <summary>m, the length of c(x).</summary>
    public int ConstraintCount => constraintLower.Length;

    /// <summary>Whether to maximize f rather than minimize it.</summary>
    public bool Maximize { get; set; }

    /// <summary>The starting point. The solver moves its copy inside the bounds.</summary>
    public Span<double> Start => start;

    /// <summary>The lower bounds on x, with −∞ (or −1e20) for none.</summary>
    public Span<double> Lower => lower;

    /// <summary>The upper bounds on x, with +∞ (or 1e20) for none.</summary>
    public Span<double> Upper => upper;

    /// <summary>The size that each variable is expected to have. With 0, the default, the solver works it out.</summary>
    public Span<double> TypicalSizes => typicalSizes ??= new double[VariableCount];

    /// <summary>The lower sides of c(x), with −∞ for none. Equal sides make an equality.</summary>
    public Span<double> ConstraintLower => constraintLower;

    /// <summary>The upper sides of c(x), with +∞ for none.</summary>
    public Span<double> ConstraintUpper => constraintUpper;

    /// <summary>Set a constraint's flag if it is linear in x. All are false by default.</summary>
    /// <remarks>
    /// The solver takes your word. A conflict among linear constraints ends the solve at once, since no other start would help.
    /// </remarks>
    public Span<bool> ConstraintIsLinear => linearRows ??= new bool[ConstraintCount];

    /// <summary>
    /// Where the Jacobian may be other than 0. <see cref="TryJacobian"/> then writes those entries, and differences need fewer
    /// calls.
    /// </summary>
    public SparsityPattern? JacobianPattern { get; set; }

    /// <summary>Where the Hessian may be other than 0. <see cref="TryHessian"/> then writes those entries.</summary>
    public SparsityPattern? HessianPattern { get; set; }

    /// <summary>
    /// Set this if the functions may be called on several threads at once. Finite differences then use
    /// <see cref="SolverOptions.Threads"/>, and give the same result as on one.
    /// </summary>
    public bool IsThreadSafe { get; set; }

    /// <summary>Problems of one size with equal structures have the same <see cref="FindSparsity"/>.</summary>
    internal virtual (object? Jacobian, object? Hessian) Structure => (JacobianPattern, (object?)HessianPattern ?? GivesDenseHessian);

    /// <summary>Whether it may give a Hessian, and has no pattern for it.</summary>
    internal virtual bool GivesDenseHessian =>
        HessianPattern is null && ((HessianAttempt)TryHessian).Method.DeclaringType != typeof(Problem);

    /// <summary><see cref="TypicalSizes"/>; or empty, if nobody has asked for them.</summary>
    internal ReadOnlySpan<double> StatedSizes => typicalSizes;

    /// <summary>Whether f is known to be at most quadratic and every constraint linear.</summary>
    internal bool IsQuadraticProgram => IsObjectiveQuadratic && AreRowsLinear;

    /// <summary>Whether every constraint is known to be linear.</summary>
    internal virtual bool AreRowsLinear => linearRows is not null && !linearRows.AsSpan().Contains(false);

    /// <summary>Whether f is known to be linear, or constant.</summary>
    internal virtual bool IsObjectiveLinear => false;

    /// <summary>Whether <see cref="TryHessian"/> is known to succeed, which saves a call to find out.</summary>
    internal virtual bool AlwaysGivesHessian => false;

    /// <summary>Whether its derivatives are the library's own, and so need no check.</summary>
    internal virtual bool HasOwnDerivatives => false;

    /// <summary>Whether a function is known to be made of pieces, so that one of them may be truly level.</summary>
    internal virtual bool HasBranches => false;

    /// <summary>Whether f is known to be at most quadratic.</summary>
    internal virtual bool IsObjectiveQuadratic => false;

    /// <summary>The residuals, if f is known to be a sum of their losses that is minimized.</summary>
    internal virtual IResiduals? Residuals => null;

    /// <summary>Whether <see cref="TryGradient"/> takes differences of its own.</summary>
    internal virtual bool IsGradientApproximate => false;

    /// <summary>Whether it counts its evaluations on the clock itself, since it keeps some and takes others for its differences.</summary>
    internal virtual bool CountsEvaluations => false;

    /// <summary>Whether <see cref="TryObjectives"/> may succeed.</summary>
    internal virtual bool GivesManyObjectives =>
        ((Problems.Differences.BatchFunction)TryObjectives).Method.DeclaringType != typeof(Problem);

    /// <summary>Computes f(x).</summary>
    public abstract double Objective(ReadOnlySpan<double> x);

    /// <summary>Computes f at several points, which lie one after another in the span. Finite differences then take one call.</summary>
    /// <returns>False if this problem takes only one point at a time.</returns>
    public virtual bool TryObjectives(ReadOnlySpan<double> points, Span<double> values) => false;

    /// <summary>Computes c(x). A problem with constraints must override this.</summary>
    public virtual void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        if (ConstraintCount > 0)
        {
            throw new InvalidOperationException(
                $"{GetType().Name} has {ConstraintCount} constraints but does not override {nameof(Constraints)}.");
        }
    }

    /// <summary>Writes ∇f(x) into <paramref name="gradient"/>, which arrives filled with zeros.</summary>
    /// <returns>False if this problem gives no gradient.</returns>
    public virtual bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient) => false;

    /// <summary>Writes ∂cᵢ/∂xⱼ at <c>i * n + j</c> of <paramref name="jacobian"/>, which arrives filled with zeros.</summary>
    /// <returns>False if this problem gives no Jacobian.</returns>
    public virtual bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian) => false;

    /// <summary>
    /// Writes w∇²f(x) + Σ wᵢ∇²cᵢ(x) into the n × n <paramref name="hessian"/>, which arrives filled with zeros. Only the upper
    /// triangle, <c>i * n + j</c> with j ≥ i, is read.
    /// </summary>
    /// <returns>False if this problem gives no Hessian.</returns>
    public virtual bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian) => false;

    /// <summary>What messages call a variable.</summary>
    public virtual string VariableName(int index) => $"x[{index}]";

    /// <summary>What messages call a constraint.</summary>
    public virtual string ConstraintName(int index) => $"c[{index}]";

    /// <summary>Tells it how a solve takes differences, in case it takes some of its own.</summary>
    internal virtual void Join(Problems.Differences.DifferenceSettings settings)
    {
    }

    /// <summary>Whether a constraint is known to be linear.</summary>
    internal virtual bool IsLinear(int constraint) => linearRows?[constraint] ?? false;

    /// <summary>The patterns of its derivatives; or null, if they have more than so many entries or are better left dense.</summary>
    internal virtual Sparsity? FindSparsity(bool withHessian, long mostEntries, bool fitsDense)
    {
        bool losesHessian = withHessian && GivesDenseHessian;
        long entries = (JacobianPattern?.Count ?? (long)VariableCount * ConstraintCount) + (withHessian ? HessianPattern?.Count ?? 0 : 0);
        return entries > mostEntries || (losesHessian && fitsDense) ? null : new DeclaredSparsity(this, withHessian);
    }

    /// <summary>Takes the sense, the start, the sizes and the sides of a problem that is no larger.</summary>
    internal void CopyFrom(Problem other)
    {
        (Maximize, IsThreadSafe) = (other.Maximize, other.IsThreadSafe);
        other.Start.CopyTo(Start);
        other.Lower.CopyTo(Lower);
        other.Upper.CopyTo(Upper);
        other.StatedSizes.CopyTo(TypicalSizes);
        other.ConstraintLower.CopyTo(ConstraintLower);
        other.ConstraintUpper.CopyTo(ConstraintUpper);
    }

    internal void ValidatePatterns()
    {
        JacobianPattern?.Validate(ConstraintCount, VariableCount, nameof(JacobianPattern));
        HessianPattern?.Validate(VariableCount, VariableCount, nameof(HessianPattern));
    }

    /// <summary>Throws if the start is not finite or a pair of bounds is crossed.</summary>
    internal virtual void Validate()
    {
        Require.Finite(Start);
        for (int j = 0; j < StatedSizes.Length; j++)
        {
            if (!(StatedSizes[j] >= 0 && double.IsFinite(StatedSizes[j])))
            {
                string message = FormattableString.Invariant(
                    $"The typical size of {VariableName(j)} is {StatedSizes[j]}. It must be positive, or 0 if it is not known.");
                throw new ArgumentException(message, nameof(TypicalSizes));
            }
        }

        for (int j = 0; j < lower.Length; j++)
        {
            if (!Require.AreSides(lower[j], upper[j]))
            {
                throw Require.BadSides($"the bounds of {VariableName(j)}", lower[j], upper[j], nameof(Lower));
            }
        }

        for (int i = 0; i < constraintLower.Length; i++)
        {
            (double low, double high) = (constraintLower[i], constraintUpper[i]);
            if (!Require.AreSides(low, high))
            {
                throw Require.BadSides($"the sides of {ConstraintName(i)}", low, high, nameof(ConstraintLower));
            }
        }
    }
}
