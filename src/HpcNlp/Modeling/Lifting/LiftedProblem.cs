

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
        : base(source.Formulas.Derive(source.VariableCount + lifter.Kinks.Count, objective, rows))
    {
        this.source = source;
        this.lifter = lifter;
        this.senses = senses;
        dataVersion = source.Data.Version;
        Expression[] probed = [.. lifter.Kinks, .. lifter.Signs.Select(sign => sign.Factor)];
        probe = new ModelProblem(source.Formulas.Derive(source.VariableCount, 0, probed));
        ConstraintUpper.Fill(double.PositiveInfinity);
    }

    /// <summary>Rewrites a model with its present sides and data. Null if it has no kink to lift or to drop.</summary>
    /// <inheritdoc cref="KinkLifter" path="/param"/>
    public static LiftedProblem? TryCreate(ModelProblem source, Deadline deadline, bool keepsIdleTerms = false)
    {
        var lifter = new KinkLifter(source, keepsIdleTerms, deadline);
        int[] senses = [.. Enumerable.Range(0, 1 + source.ConstraintCount).Select(function => Sense(source, function))];
        Expression objective = lifter.Rewrite(source.Formulas.Objective, senses[0]);
        Expression[] rows = [.. source.Formulas.Rows.Select((row, i) => lifter.Rewrite(row, senses[1 + i]))];
        rows = [.. rows, .. lifter.TakeRows()];
        bool isRewritten = lifter.Kinks.Count > 0 || lifter.Signs.Exists(factor => factor.Sign == 0);
        return isRewritten ? new LiftedProblem(source, lifter, senses, objective, rows) : null;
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

        return lifter.Signs.Select(factor => factor.Sign).SequenceEqual(values.Skip(lifter.Kinks.Count).Select(KinkLifter.SignOf));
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
