using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using HpcNlp.Verdicts;
using static HpcNlp.Expression;
using static HpcNlp.SolveStatus;

namespace HpcNlp.Tests.Verdicts;

/// <summary>The decision table, and what it promises for every method.</summary>
public class VerdictTests
{
    public static IEnumerable<object[]> MethodsWithAndWithoutDerivatives =>
        Method.All.SelectMany(method => (object[][])[[method.Name, false], [method.Name, true]]);

    [Fact]
    public void EachFindingAndReasonHasItsStatus()
    {
        StopReason[] reasons =
            [StopReason.Finished, StopReason.IterationLimit, StopReason.TimeLimit, StopReason.Cancelled, StopReason.EvaluationLimit];
        var table = new Dictionary<Finding, SolveStatus[]>
        {
            [Finding.None] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Minimum] = [Optimal, Optimal, Optimal, Optimal, Optimal],
            [Finding.AboveBest] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.WrongDerivative] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Infeasible] = [Infeasible, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Singular] = [Singular, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Saddle] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Plateau] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Edge] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Kink] = [Stalled, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
            [Finding.Unbounded] = [Unbounded, Unbounded, Unbounded, Unbounded, Unbounded],
            [Finding.Undefined] = [EvaluationError, IterationLimit, TimeLimit, Cancelled, EvaluationLimit],
        };
        Assert.Equal(Enum.GetValues<StopReason>(), reasons);
        Assert.All(Enum.GetValues<Finding>(), finding => Assert.Equal(table[finding], reasons.Select(why => Verdict.Decide(finding, why))));
    }

    [Fact]
    public void TheUsersIterationLimitDoesNotChangeWhatAPointIs()
    {
        Model model = Wells(new Random(1), 1e12);
        SolveResult free = Solver.Solve(model), limited = Solver.Solve(model, new() { MaxIterations = free.Iterations });
        Assert.Equal((Optimal, Optimal), (free.Status, limited.Status));
        Assert.Equal<double>(free.X, limited.X);
    }

    [Theory, MemberData(nameof(MethodsWithAndWithoutDerivatives))]
    public void AnOptimalResultIsNeverAboveAFeasibleIterate(string method, bool isBlackBox) => Assert.InRange(Property.Count(40, random =>
    {
        double lowest = double.PositiveInfinity;
        SolveResult result = Solver.Solve(Wells(random, RandomWeight(random, method)), Outcomes.By(method) with
        {
            IgnoresDerivatives = isBlackBox,
            MaxIterations = 600,
            OnIteration = step => lowest = step.Violation == 0 ? Math.Min(lowest, step.Objective) : lowest,
        });
        Assert.True(result.Status != Optimal || result.Objective <= lowest + 1e-6 * Math.Abs(lowest), $"{result} {lowest}");
        return result.Status == Optimal;
    }), method == "auto" ? 40 : 20, 40);

    [Theory, MemberData(nameof(MethodsWithAndWithoutDerivatives))]
    public void ATighterToleranceNeverGivesAWorsePoint(string method, bool isBlackBox) => Assert.InRange(Property.Count(25, random =>
    {
        Model model = Wells(random, RandomWeight(random, method));
        SolverOptions options = Outcomes.By(method) with { IgnoresDerivatives = isBlackBox, MaxIterations = 600 };
        SolveResult loose = Solver.Solve(model, options with { Tolerance = 1e-5 });
        SolveResult tight = Solver.Solve(model, options with { Tolerance = Math.Pow(10, -random.Next(7, 15)) });
        if (loose.Status == Optimal)
        {
            Assert.True(tight.Objective <= loose.Objective + 1e-4 * Math.Abs(loose.Objective), $"{loose} {tight}");
            Assert.InRange(tight.Violation, 0, 1e-5);
        }

        return loose.Status == Optimal && tight.Status == Optimal;
    }), method == "auto" ? 25 : 8, 25);

    /// <summary>A published method does not scale f, and is not expected to solve many problems with a weight far from 1.</summary>
    private static double RandomWeight(Random random, string method) =>
        Math.Pow(10, method == "auto" ? random.Next(-9, 10) : random.Next(-2, 3));

    /// <summary>A few Gaussian wells of different depths in a plain, in a disc, from a start on the side of the first.</summary>
    private static Model Wells(Random random, double weight)
    {
        var model = new Model();
        double[][] centres = [.. Enumerable.Range(0, 3).Select(_ => random.Uniforms(2, -2, 2))];
        Variable[] x = model.AddVariables(2, start: [.. centres[0].Select(centre => centre + 0.4 * random.Normal())]);
        Expression Well(double[] centre) => (1 + random.NextDouble()) * Exp(-Square(x[0] - centre[0]) - Square(x[1] - centre[1]));
        model.Minimize(-weight * Sum(centres.Select(Well)));
        model.AddConstraint(Dot(x, x) <= 4);
        return model;
    }
}
