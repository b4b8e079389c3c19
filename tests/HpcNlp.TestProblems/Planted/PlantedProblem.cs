namespace HpcNlp.TestProblems.Planted;

/// <summary>A problem in natural variables z, which are all about 1, with the one status that is true of it.</summary>
/// <param name="point">The minimum; or a feasible point, if there is a ray.</param>
public sealed class PlantedProblem(double[] point)
{
    public double[] Point => point;

    public int VariableCount => point.Length;

    public SolveStatus Truth { get; set; } = SolveStatus.Optimal;

    public double[] Lower { get; } = [.. point.Select(_ => double.NegativeInfinity)];

    public double[] Upper { get; } = [.. point.Select(_ => double.PositiveInfinity)];

    /// <summary>Those of the objective.</summary>
    public List<Term> Terms { get; } = [];

    /// <summary>If there are any, the objective is their fit and has no terms.</summary>
    public Measurements? Measurements { get; init; }

    public List<Row> Rows { get; } = [];

    /// <summary>A direction in which the point stays feasible and f falls without end; or zeros.</summary>
    public double[] Ray { get; } = new double[point.Length];

    /// <summary>Whether the functions are defined only for positive variables.</summary>
    public bool IsPositive { get; init; }

    public double Objective(double[] z) => Measurements?.Value(z) ?? Terms.Sum(term => term.Value(z));
}
