

namespace HpcNlp.Modeling.Lifting;

/// <summary>A model after a <see cref="KinkLifter"/> has rewritten it. Its first variables and rows are the model's own.</summary>
internal sealed class LiftedProblem : ModelProblem
{
    private readonly ModelProblem source;
    private readonly KinkLifter lifter;

    /// <summary>How each function was pushed when it was rewritten: the objective, and then each row.</summary>
    private readonly int[] senses;
    private readonly int dataVersion;

    /// <summary>Computes the kinks, and then the factors whose signs matter.</summary>
    private readonly ModelProblem probe;

    private LiftedProblem(ModelProblem source, KinkLifter lifter, int[] senses, Expression objective, Expression[] rows)
        : base(source.Model, source.VariableCount + lifter.Kinks.Count, rows.Length,
            deadline => CompiledModel.Of(source.Model, source.VariableCount + lifter.Kinks.Count, objective, rows, deadline))
    {
        this.source = source;
        this.lifter = lifter;
        this.senses = senses;
        dataVersion = source.Data.Version;
        Expression[] probed = [.. lifter.Kinks, .. lifter.Signs.Select(sign => sign.Factor)];
        int n = source.VariableCount;
        probe = new ModelProblem(source.Model, n, probed.Length, deadline => CompiledModel.Of(source.Model, n, 0, probed, deadline));
        ConstraintUpper.Fill(double.PositiveInfinity);
    }

    /// <summary>Rewrites a model with its present sides and data. Null if it has no kink that can be lifted.</summary>
    public static LiftedProblem? TryCreate(ModelProblem source, Deadline deadline)
    {
        Model model = source.Model;
        var lifter = new KinkLifter(source, deadline);
        int[] senses = [.. Enumerable.Range(0, 1 + source.ConstraintCount).Select(function => Sense(source, function))];
        Expression objective = lifter.Rewrite(model.Objective, senses[0]);
        Expression[] rows = [.. model.Constraints.Select(row => lifter.Rewrite(row.Body, senses[1 + row.Index]))];
        rows = [.. rows, .. lifter.TakeRows()];
        return lifter.Kinks.Count == 0 ? null : new LiftedProblem(source, lifter, senses, objective, rows);
    }

    /// <summary>Takes a problem's data, and starts each new variable on its kink. False if the rewriting does not hold for them.</summary>
    public bool TryLoad(ModelProblem problem, ReadOnlySpan<double> start)
    {
        bool holds = problem == source && !(lifter.DependsOnColumns && source.Data.Version != dataVersion);
        for (int function = 0; function < senses.Length && holds; function++)
        {
            holds = Sense(source, function) == senses[function];
        }

        if (!holds)
        {
            return false;
        }

        CopyFrom(source);
        Data.CopyFrom(source.Data);
        probe.Data.CopyFrom(source.Data);
        int n = source.VariableCount;
        for (int j = 0; j < n; j++)
        {
            Start[j] = Math.Min(Math.Max(start[j], Lower[j]), Upper[j]);
        }

        var values = new double[probe.ConstraintCount];
        probe.Constraints(Start[..n], values);
        for (int k = 0; k < lifter.Kinks.Count; k++)
        {
            Start[n + k] = double.IsFinite(values[k]) ? values[k] : 0;
        }

        return lifter.Signs.Select(sign => sign.IsNegative).SequenceEqual(values.Skip(lifter.Kinks.Count).Select(value => value < 0));
    }

    public override string VariableName(int index) =>
        index < source.VariableCount ? source.VariableName(index) : FaultFinder.Shorten(lifter.Kinks[index - source.VariableCount]);

    public override string ConstraintName(int index) =>
        index < source.ConstraintCount ? source.ConstraintName(index)
            : FaultFinder.Shorten(lifter.RowKinks[index - source.ConstraintCount]);

    private static int Sense(Problem problem, int function) => function == 0
        ? (problem.Maximize ? -1 : 1)
        : (double.IsFinite(Sides.Upper(problem.ConstraintUpper[function - 1])) ? 1 : 0)
            - (double.IsFinite(Sides.Lower(problem.ConstraintLower[function - 1])) ? 1 : 0);
}
