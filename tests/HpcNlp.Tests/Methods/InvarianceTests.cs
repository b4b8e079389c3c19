using static HpcNlp.Tests.Methods.Outcomes;

namespace HpcNlp.Tests.Methods;

/// <summary>Properties of solves of random convex problems.</summary>
public class InvarianceTests
{
    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void NoFunctionIsCalledOutsideTheBounds(string method) => Assert.InRange(Property.Count(25, random =>
    {
        var problem = new Guarded(RandomConvex.Create(random.Next()).ToProblem());
        SolveResult result = Solver.Solve(problem, By(method));

        // A point counts once, whether it is asked for f, the rows or both.
        Assert.InRange(result.Evaluations, Math.Max(problem.Evaluations, problem.RowEvaluations),
            problem.Evaluations + problem.RowEvaluations);
        return result.Status == SolveStatus.Optimal;
    }), method is "auto" or "interior-point" ? 25 : 20, 25);

    [Theory, InlineData(HessianMode.Exact), InlineData(HessianMode.Bfgs)]
    public void RescalingPermutingAndDuplicatingRowsKeepsTheAnswer(HessianMode hessian) => Property.Holds(150, random =>
    {
        (int seed, var options) = (random.Next(), new SolverOptions { Hessian = hessian });
        Model plain = RandomConvex.Create(seed);
        Model mangled = RandomConvex.Create(seed, count => Enumerable.Range(0, count)
            .SelectMany(i => Enumerable.Repeat(i, random.Next(1, 4)))
            .Select(i => (i, (2 * random.Next(2) - 1) * Math.Pow(10, 8 * random.NextDouble() - 4)))
            .OrderBy(_ => random.Next()));

        (SolveResult first, SolveResult second) = (Solver.Solve(plain, options), Solver.Solve(mangled, options));
        Assert.Equal(SolveStatus.Optimal, first.Status);
        first.AssertKkt(plain.ToProblem());
        second.AssertOptimal(first.Objective, 1e-6);
        Assert.Equal(first.X, second.X, (a, b) => Math.Abs(a - b) < 1e-4);
    });

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void MostAreSolvedAndWhatIsCalledOptimalIsAKktPoint(string method)
    {
        int solved = Property.Count(30, random =>
        {
            Model model = RandomConvex.Create(random.Next());
            SolveResult result = Solver.Solve(model, By(method));
            Assert.DoesNotContain(result.Status, (SolveStatus[])[SolveStatus.Infeasible, SolveStatus.Unbounded]);
            if (result.Status == SolveStatus.Optimal)
            {
                result.AssertKkt(model.ToProblem());
            }

            return result.Status == SolveStatus.Optimal;
        });
        Assert.InRange(solved, method == "auto" ? 30 : 24, 30);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void TheUnitOfFOrARowOrAVariableChangesNothing(bool isBlackBox) => Property.Holds(isBlackBox ? 100 : 400, random =>
    {
        (int seed, var options) = (random.Next(), new SolverOptions { IgnoresDerivatives = isBlackBox });
        (int what, int which, double factor) = (random.Next(3), random.Next(2), Math.Pow(10, random.Next(-9, 10)));
        double Unit(int variable) => what == 2 && variable == which ? factor : 1;
        Model restated = RandomConvex.Create(
            seed, count => Enumerable.Range(0, count).Select(i => (i, what == 1 && i == which % count ? factor : 1)),
            what == 0 ? factor : 1, Unit);

        (SolveResult first, SolveResult second) = (Solver.Solve(RandomConvex.Create(seed), options), Solver.Solve(restated, options));
        Assert.Equal((SolveStatus.Optimal, SolveStatus.Optimal), (first.Status, second.Status));
        Assert.Equal(first.X, second.X.Select((x, j) => x / Unit(j)), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(first.Objective, second.Objective / (what == 0 ? factor : 1), 1e-6 * first.Objective);
    });
}
