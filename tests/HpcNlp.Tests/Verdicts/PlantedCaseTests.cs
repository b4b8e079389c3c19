using HpcNlp.TestProblems;
using HpcNlp.TestProblems.Planted;

namespace HpcNlp.Tests.Verdicts;

/// <summary>The solver on the planted cases, and the proofs that their answers are what they claim.</summary>
public class PlantedCaseTests
{
    /// <summary>They hold 100 cases of each family, and 25 sparse ones.</summary>
    private const int SeedCount = 1425;

    [Theory]
    [InlineData(Family.Lp, 95), InlineData(Family.Qp, 95), InlineData(Family.Smooth, 90), InlineData(Family.Entropy, 85)]
    [InlineData(Family.Kinks, 90), InlineData(Family.Norms, 70), InlineData(Family.Sparse, 80), InlineData(Family.Callbacks, 85)]
    [InlineData(Family.BlackBox, 80), InlineData(Family.Fit, 90), InlineData(Family.FitCallbacks, 90), InlineData(Family.Lanes, 85)]
    [InlineData(Family.LaneFits, 85), InlineData(Family.Conflict, 85), InlineData(Family.Ray, 80)]
    public void NoVerdictIsFalseAndMostAreRight(Family family, int leastPercentRight)
    {
        var options = new SolverOptions { TimeLimit = TimeSpan.FromSeconds(2) };
        var all = CasesOf(family).Select(planted => (Case: planted, Judgement: planted.Run(options))).ToLookup(one => one.Judgement.Grade);
        string List(Grade grade) => string.Concat(all[grade].Select(one => $"\n{one.Case.Describe(one.Judgement)}"));
        Assert.False(all.Contains(Grade.False), List(Grade.False));
        Assert.True(100 * all[Grade.Right].Count() >= leastPercentRight * all.Sum(grade => grade.Count()), List(Grade.Missed));
    }

    [Theory]
    [InlineData(18362, "a variable that only a row shows on a short step")]
    [InlineData(105999, "the same from a start of 0")]
    [InlineData(107538, "the same in a seeming conflict")]
    [InlineData(37670, "a steep curve at a bound, far from the origin")]
    [InlineData(62009, "a tiny bound that underflows when it is scaled")]
    [InlineData(91250, "a variable at 0 after a far start")]
    [InlineData(109475, "a variable that pulls off the tiny bound that holds it")]
    [InlineData(372730, "the same with a Hessian, whose step leaves it there")]
    [InlineData(396984, "a steep curve far from the origin that looks like a jump")]
    [InlineData(300979, "a start that misses a row by rounding, and a solution in huge units")]
    [InlineData(539596, "norms, a large constant and a flat direction")]
    public void ARareCaseIsSolved(int seed, string kind)
    {
        var planted = new PlantedCase(seed);
        Judgement judgement = planted.Run(new SolverOptions());
        Assert.True(judgement.Grade == Grade.Right, $"{kind}: {planted.Describe(judgement)}");
    }

    /// <summary>Rays and conflicts by callbacks, on which the iterates drift until rounding stops them.</summary>
    [Theory, InlineData(23868), InlineData(79272), InlineData(119856), InlineData(218509), InlineData(228541), InlineData(224935)]
    public void TheEndOfADriftIsNoMinimum(int seed)
    {
        var planted = new PlantedCase(seed);
        Judgement judgement = planted.Run(new SolverOptions());
        Assert.True(judgement.Grade != Grade.False, planted.Describe(judgement));
    }

    /// <summary>By weak duality, a feasible point is a minimum if it minimizes the Lagrangian and no multiplier has slack.</summary>
    [Fact]
    public void ThePlantedPointMinimizesTheLagrangian()
    {
        foreach (PlantedCase planted in Cases(600).Where(one => one.Problem.Truth == SolveStatus.Optimal))
        {
            PlantedProblem problem = planted.Problem;
            foreach (Statement statement in planted.Statements)
            {
                Judgement judgement = Judgement.Of(statement, SolveStatus.Optimal, InUserUnits(statement, problem.Point));
                Assert.True(judgement is { Grade: Grade.Right, Violation: < 1e-8 }, planted.Describe(judgement));
            }

            double least = problem.Objective(problem.Point);
            Assert.Equal(0, WeightedExcess(problem, problem.Point), 1e-12);
            Assert.All(Around(problem), z => Assert.True(problem.Objective(z) + WeightedExcess(problem, z) >= least - 1e-11));
        }
    }

    [Fact]
    public void AConflictIsViolatedEverywhere() => Assert.All(CasesOf(Family.Conflict), planted =>
        Assert.All(Around(planted.Problem), z => Assert.True(WeightedExcess(planted.Problem, z) >= 0.0099)));

    [Fact]
    public void ARayStaysFeasibleAndFalls() => Assert.All(CasesOf(Family.Ray), planted =>
    {
        PlantedProblem problem = planted.Problem;
        double[] far = [.. problem.Point.Zip(problem.Ray, (z, step) => z + 1e6 * step)];
        Assert.True(problem.Objective(far) < problem.Objective(problem.Point) - 9e4);
        Assert.All(problem.Rows, row => Assert.InRange(row.Value(far), row.Lower - 1e-7, row.Upper + 1e-7));
        Assert.All(far.Index(), entry => Assert.InRange(entry.Item, problem.Lower[entry.Index], problem.Upper[entry.Index]));
    });

    /// <summary>Callbacks and the model are two writings of one problem, so their values and derivatives must agree.</summary>
    [Fact]
    public void TheSolverIsGivenThePlantedFunctions()
    {
        foreach (PlantedCase planted in Cases(300).Where(one => one.Dress != Dress.Offset))
        {
            var (statement, random) = (planted.Statements[0], new Random(planted.Seed));
            double[] z = [.. planted.Problem.Point.Select(at => at + random.NextDouble())], x = InUserUnits(statement, z);
            var (given, model) = (planted.ToProblem(), new AsModel(statement).Model.ToProblem());
            double rise = given.Objective(x) - given.Objective(InUserUnits(statement, planted.Problem.Point));
            double expected = planted.Problem.Objective(z) - planted.Problem.Objective(planted.Problem.Point);
            Assert.Equal(expected, rise / statement.ObjectiveUnit, 1e-7 * Math.Max(1, Math.Abs(expected)));

            double[] rows = new double[given.ConstraintCount], weights = random.Normals(rows.Length);
            given.Constraints(x, rows);
            AssertClose([.. planted.Problem.Rows.Select((row, i) => statement.RowUnits[i] * row.Value(z))], rows);
            void Compare(int length, Func<Problem, double[], bool> write)
            {
                double[] own = new double[length], exact = new double[length];
                AssertClose(write(given, own) && write(model, exact) ? exact : own, own);
            }

            Compare(x.Length, (problem, gradient) => problem.TryGradient(x, gradient));
            Compare(x.Length * rows.Length, (problem, jacobian) => problem.TryJacobian(x, jacobian));
            Compare(x.Length * x.Length, (problem, hessian) =>
            {
                bool isGiven = problem.TryHessian(x, 1, weights, hessian);
                Array.ForEach([.. Enumerable.Range(0, x.Length)], i => Array.Clear(hessian, i * x.Length, i));
                return isGiven;
            });
        }
    }

    private static IEnumerable<PlantedCase> Cases(int count) => Enumerable.Range(0, count).Select(seed => new PlantedCase(seed));

    private static IEnumerable<PlantedCase> CasesOf(Family family) =>
        Enumerable.Range(0, SeedCount).Where(seed => PlantedCase.FamilyOf(seed) == family).Select(seed => new PlantedCase(seed));

    private static double[] InUserUnits(Statement statement, double[] z) => [.. z.Select((value, j) => statement.ToUser(j, value))];

    /// <summary>Σ yᵢ(cᵢ − sideᵢ), which is not positive at any feasible point.</summary>
    private static double WeightedExcess(PlantedProblem problem, double[] z) => problem.Rows.Where(row => row.Multiplier != 0)
        .Sum(row => row.Multiplier * (row.Value(z) - (row.Multiplier > 0 ? row.Upper : row.Lower)));

    /// <summary>Points within the bounds, in opposite pairs, near the planted one and far from it.</summary>
    private static IEnumerable<double[]> Around(PlantedProblem problem)
    {
        var random = new Random(1);
        return from length in (double[])[1e-6, 1e-4, 1e-2, 0.3, 1]
               let step = random.Normals(problem.VariableCount, length)
               from sign in (int[])[1, -1]
               select problem.Point.Select((z, j) => Math.Clamp(z + sign * step[j], problem.Lower[j], problem.Upper[j])).ToArray();
    }

    private static void AssertClose(double[] expected, double[] actual)
    {
        double rounding = 1e-13 * expected.Append(0).Max(Math.Abs);
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= 1e-7 * Math.Abs(a) + rounding);
    }
}
