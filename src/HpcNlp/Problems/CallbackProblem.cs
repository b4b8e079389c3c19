namespace HpcNlp;

/// <summary>Writes w∇²f(x) + Σ wᵢ∇²cᵢ(x), as <see cref="Problem.TryHessian"/> does.</summary>
public delegate void HessianCallback(
    ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian);

/// <summary>Returns f(x), and writes ∇f(x) into <paramref name="gradient"/>, which arrives filled with zeros.</summary>
public delegate double ValueAndGradientCallback(ReadOnlySpan<double> x, Span<double> gradient);

/// <summary>A <see cref="Problem"/> from lambdas. Each derivative is optional.</summary>
public sealed class CallbackProblem : Problem
{
    private readonly Func<ReadOnlySpan<double>, double> objective;
    private readonly Action<ReadOnlySpan<double>, Span<double>> constraints;

    /// <summary>Creates a problem with no constraints but the bounds, which are infinite until you set them.</summary>
    /// <param name="start">The starting point, whose length is the number of variables.</param>
    /// <param name="objective">Computes f(x).</param>
    public CallbackProblem(ReadOnlySpan<double> start, Func<ReadOnlySpan<double>, double> objective)
        : this(start, objective, [], static (_, _) => { }, [])
    {
    }

    /// <summary>Creates a problem with constraintLower ≤ c(x) ≤ constraintUpper.</summary>
    /// <param name="start">The starting point, whose length is the number of variables.</param>
    /// <param name="objective">Computes f(x).</param>
    /// <param name="constraintLower">A lower side for each constraint, or −∞.</param>
    /// <param name="constraints">Writes c(x) into its second argument.</param>
    /// <param name="constraintUpper">An upper side for each constraint, or +∞.</param>
    public CallbackProblem(
        ReadOnlySpan<double> start,
        Func<ReadOnlySpan<double>, double> objective,
        ReadOnlySpan<double> constraintLower,
        Action<ReadOnlySpan<double>, Span<double>> constraints,
        ReadOnlySpan<double> constraintUpper)
        : base(start.Length, constraintLower.Length)
    {
        ArgumentNullException.ThrowIfNull(objective);
        ArgumentNullException.ThrowIfNull(constraints);
        Require.Length(constraintUpper, constraintLower.Length);
        (this.objective, this.constraints) = (objective, constraints);
        start.CopyTo(Start);
        constraintLower.CopyTo(ConstraintLower);
        constraintUpper.CopyTo(ConstraintUpper);
    }

    /// <summary>Writes ∇f(x) into its second argument, as <see cref="Problem.TryGradient"/> does.</summary>
    public Action<ReadOnlySpan<double>, Span<double>>? Gradient { get; init; }

    /// <summary>Writes the Jacobian into its second argument, as <see cref="Problem.TryJacobian"/> does.</summary>
    public Action<ReadOnlySpan<double>, Span<double>>? Jacobian { get; init; }

    /// <summary>Writes the Hessian of the Lagrangian, as <see cref="Problem.TryHessian"/> does.</summary>
    public HessianCallback? Hessian { get; init; }

    /// <summary>Writes f at several points into its second argument, as <see cref="Problem.TryObjectives"/> does.</summary>
    public Action<ReadOnlySpan<double>, Span<double>>? ObjectiveAtMany { get; init; }

    internal override bool GivesManyObjectives => ObjectiveAtMany is not null;

    internal override bool GivesDenseHessian => HessianPattern is null && Hessian is not null;

    /// <summary>Creates a problem with only bounds, from one callback that is called once for each point.</summary>
    /// <param name="start">The starting point, whose length is the number of variables.</param>
    /// <param name="both">Computes f(x) and its gradient.</param>
    public static CallbackProblem FromValueAndGradient(ReadOnlySpan<double> start, ValueAndGradientCallback both) =>
        FromValueAndGradient(start, both, [], static (_, _) => { }, []);

    /// <summary>The same with constraintLower ≤ c(x) ≤ constraintUpper.</summary>
    /// <param name="start">The starting point, whose length is the number of variables.</param>
    /// <param name="both">Computes f(x) and its gradient.</param>
    /// <param name="constraintLower">A lower side for each constraint, or −∞.</param>
    /// <param name="constraints">Writes c(x) into its second argument.</param>
    /// <param name="constraintUpper">An upper side for each constraint, or +∞.</param>
    /// <param name="jacobian">As in <see cref="Jacobian"/>.</param>
    public static CallbackProblem FromValueAndGradient(
        ReadOnlySpan<double> start,
        ValueAndGradientCallback both,
        ReadOnlySpan<double> constraintLower,
        Action<ReadOnlySpan<double>, Span<double>> constraints,
        ReadOnlySpan<double> constraintUpper,
        Action<ReadOnlySpan<double>, Span<double>>? jacobian = null)
    {
        ArgumentNullException.ThrowIfNull(both);
        double[] point = new double[start.Length], slopes = new double[start.Length];
        point.AsSpan().Fill(double.NaN);
        return new(start, Value, constraintLower, constraints, constraintUpper) { Gradient = WriteGradient, Jacobian = jacobian };

        double Value(ReadOnlySpan<double> x)
        {
            x.CopyTo(point);
            Array.Clear(slopes);
            return both(x, slopes);
        }

        void WriteGradient(ReadOnlySpan<double> x, Span<double> gradient)
        {
            _ = x.SequenceEqual(point) ? 0 : Value(x);
            slopes.CopyTo(gradient);
        }
    }

    /// <inheritdoc/>
    public override bool TryObjectives(ReadOnlySpan<double> points, Span<double> values)
    {
        ObjectiveAtMany?.Invoke(points, values);
        return ObjectiveAtMany is not null;
    }

    /// <inheritdoc/>
    public override double Objective(ReadOnlySpan<double> x) => objective(x);

    /// <inheritdoc/>
    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => constraints(x, values);

    /// <inheritdoc/>
    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Gradient?.Invoke(x, gradient);
        return Gradient is not null;
    }

    /// <inheritdoc/>
    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        Jacobian?.Invoke(x, jacobian);
        return Jacobian is not null;
    }

    /// <inheritdoc/>
    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        Hessian?.Invoke(x, objectiveWeight, constraintWeights, hessian);
        return Hessian is not null;
    }
}
