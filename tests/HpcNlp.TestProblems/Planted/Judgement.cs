namespace HpcNlp.TestProblems.Planted;

/// <summary>From the best to the worst. A miss is a status that claims nothing.</summary>
public enum Grade
{
    Right,
    Missed,
    False,
}

/// <summary>What a result is worth. It is measured from the status and x alone, in natural units and without the library.</summary>
/// <param name="Grade">The grade.</param>
/// <param name="Status">The status, or the name of the exception that the solve threw.</param>
/// <param name="Gap">How far f is above its value at the planted point, relative to max(1, |f|) there.</param>
/// <param name="Violation">The largest violation of a bound, or of a row relative to max(1, its terms).</param>
public sealed record Judgement(Grade Grade, string Status, double Gap, double Violation)
{
    /// <summary>These are 1000 and 100 times the default tolerance, so that a false optimum is clearly false.</summary>
    private const double WorstGap = 1e-4, WorstViolation = 1e-5;

    /// <summary>The error in f, relative to its terms. It counts where the minimum is not unique and x has gone far along it.</summary>
    private const double Rounding = 1e-14;

    public static Judgement Of(Exception crash) => new(Grade.False, crash.GetType().Name, double.NaN, double.NaN);

    public static Judgement Of(Statement statement, SolveStatus status, ReadOnlySpan<double> x)
    {
        PlantedProblem problem = statement.Problem;
        double[] z = statement.ToNatural(x);
        double least = problem.Objective(problem.Point), size = Math.Max(1, Math.Abs(least));
        double gap = (problem.Objective(z) - least) / size, noise = Rounding * problem.Terms.Sum(term => term.Size(z)) / size;
        double violation = problem.Rows.Select(row => Excess(row, z)).Append(0).Aggregate(Math.Max);
        bool isWithinBounds = true;
        for (int j = 0; j < z.Length; j++)
        {
            double excess = Math.Max(statement.ToUser(j, problem.Lower[j]) - x[j], x[j] - statement.ToUser(j, problem.Upper[j]));
            isWithinBounds &= excess <= 0;
            violation = Math.Max(violation, excess / statement.Units[j]);
        }

        bool isMinimum = isWithinBounds && violation <= WorstViolation && gap <= WorstGap + noise;
        Grade grade = status is not (SolveStatus.Optimal or SolveStatus.Infeasible or SolveStatus.Unbounded) ? Grade.Missed
            : status == problem.Truth && (status != SolveStatus.Optimal || isMinimum) ? Grade.Right
            : Grade.False;
        return new(grade, status.ToString(), gap, violation);
    }

    private static double Excess(Row row, double[] z)
    {
        double value = row.Value(z);
        return Math.Max(row.Lower - value, value - row.Upper) / Math.Max(1, row.Terms.Sum(term => term.Size(z)));
    }
}
