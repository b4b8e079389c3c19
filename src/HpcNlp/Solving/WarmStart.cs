namespace HpcNlp;

/// <summary>A point and its multipliers, by variable and constraint, to start a solve from. It converts to what a solve takes.</summary>
public sealed class WarmStart
{
    private readonly Model model;
    private readonly List<double> x = [], rowMultipliers = [], boundMultipliers = [];

    /// <summary>The model's own starts, with no multipliers.</summary>
    public WarmStart(Model model)
    {
        ArgumentNullException.ThrowIfNull(model);
        this.model = model;
    }

    /// <summary>A copy of a model's result. A variable or a constraint that is added later has its own start, and no multiplier.</summary>
    public WarmStart(SolveResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        model = result.Solved?.Model
            ?? throw new ArgumentException("This result knows no model. Change its arrays, and use SolveResult.StartAt.", nameof(result));
        x.AddRange(result.X.AsSpan());
        if (result.Status == SolveStatus.Optimal)
        {
            rowMultipliers.AddRange(result.ConstraintMultipliers.AsSpan());
            boundMultipliers.AddRange(result.BoundMultipliers.AsSpan());
        }
    }

    /// <summary>Where a variable starts.</summary>
    public double this[Variable variable] { get => x[IndexOf(variable)]; set => x[IndexOf(variable)] = value; }

    /// <inheritdoc cref="ToSolveResult"/>
    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(start))]
    public static implicit operator SolveResult?(WarmStart? start) => start?.ToSolveResult();

    /// <summary>The multiplier of a variable's bounds.</summary>
    public double Multiplier(Variable variable) => boundMultipliers[IndexOf(variable)];

    /// <summary>The multiplier of a constraint.</summary>
    public double Multiplier(Constraint constraint) => rowMultipliers[IndexOf(constraint)];

    /// <summary>Sets the multiplier of a variable's bounds.</summary>
    public void SetMultiplier(Variable variable, double value) => boundMultipliers[IndexOf(variable)] = value;

    /// <summary>Sets the multiplier of a constraint.</summary>
    public void SetMultiplier(Constraint constraint, double value) => rowMultipliers[IndexOf(constraint)] = value;

    /// <summary>Moves a horizon on: each variable takes the value and the multiplier of the next, and the last keeps its own.</summary>
    /// <returns>This warm start.</returns>
    public WarmStart Shift(IReadOnlyList<Variable> series) => Shift(series, Take);

    /// <summary>The same for the multipliers of constraints.</summary>
    public WarmStart Shift(IReadOnlyList<Constraint> series) => Shift(series, Take);

    /// <summary>The same for several variables in each stage.</summary>
    public WarmStart Shift(IReadOnlyList<IReadOnlyList<Variable>> stages) => Shift(stages, (to, from) => TakeAll(to, from, Take));

    /// <summary>The same for several constraints in each stage.</summary>
    public WarmStart Shift(IReadOnlyList<IReadOnlyList<Constraint>> stages) => Shift(stages, (to, from) => TakeAll(to, from, Take));

    /// <summary>A copy in the form of <see cref="SolveResult.StartAt"/>.</summary>
    public SolveResult ToSolveResult()
    {
        Complete();
        return SolveResult.StartAt([.. x], [.. rowMultipliers], [.. boundMultipliers]);
    }

    private static void TakeAll<T>(IReadOnlyList<T> stage, IReadOnlyList<T> next, Action<T, T> take)
    {
        if (stage.Count != next.Count)
        {
            throw new ArgumentException($"A stage has {stage.Count} entries, and the next has {next.Count}.", nameof(next));
        }

        for (int k = 0; k < stage.Count; k++)
        {
            take(stage[k], next[k]);
        }
    }

    private WarmStart Shift<T>(IReadOnlyList<T> series, Action<T, T> take)
    {
        ArgumentNullException.ThrowIfNull(series);
        for (int k = 1; k < series.Count; k++)
        {
            take(series[k - 1], series[k]);
        }

        return this;
    }

    private void Take(Variable to, Variable from)
    {
        var (target, source) = (IndexOf(to), IndexOf(from));
        (x[target], boundMultipliers[target]) = (x[source], boundMultipliers[source]);
    }

    private void Take(Constraint to, Constraint from) => SetMultiplier(to, Multiplier(from));

    private int IndexOf(Variable variable)
    {
        ArgumentNullException.ThrowIfNull(variable);
        Complete();
        return variable.Owner == model ? variable.Index : throw new ArgumentException($"{variable} is another model's.", nameof(variable));
    }

    private int IndexOf(Constraint constraint)
    {
        ArgumentNullException.ThrowIfNull(constraint);
        Complete();
        return constraint.Owner == model ? constraint.Index
            : throw new ArgumentException($"{constraint} is another model's.", nameof(constraint));
    }

    private void Complete()
    {
        while (x.Count < model.Variables.Count)
        {
            x.Add(model.Variables[x.Count].Start);
        }

        boundMultipliers.AddRange(boundMultipliers.Count < x.Count ? new double[x.Count - boundMultipliers.Count] : []);
        int missing = model.Constraints.Count - rowMultipliers.Count;
        rowMultipliers.AddRange(missing > 0 ? new double[missing] : []);
    }
}
