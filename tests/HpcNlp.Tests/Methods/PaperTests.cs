using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

/// <summary>Each method against the tables and claims of its paper.</summary>
public class PaperTests
{
    [Theory, InlineData("price", 100, 175), InlineData("auto", 80, 106)]
    public void PricesSevenProblemsTakeNoMoreThanTheirAllowance(string method, int iterations, int evaluations)
    {
        Trace[] traces = [.. HockSchittkowski.PriceSeven.Select(problem =>
        {
            Trace trace = Published.RunPrice(problem, Outcomes.By(method).Method);
            trace.Result.AssertOptimal(problem.Optimum, 1e-4);
            return trace;
        })];
        Assert.InRange(traces.Sum(trace => trace.Result.Iterations), 7, iterations);
        Assert.InRange(traces.Sum(trace => trace.Evaluations), 7, evaluations);
    }

    /// <summary>
    /// At x = 200 the step for −1000x with x ≤ 0 would raise θ, so the cap holds it at p = 0. There ‖λ‖₁ is 1000, of which the cap
    /// bears all but μ + νθ = 201. So ν becomes (κ₄ · 1000 − μ) / θ, and the second solve gives ζ = 1199 / (1 + ν).
    /// </summary>
    [Fact]
    public void PricesCapRaisesThePenaltyAndTheSubproblemIsSolvedAgain()
    {
        Textbook problem = Line(200);
        Trace trace = Trace.Of(problem, Method.Price);
        double nu = (4 * 1000 - 1) / 200.0;
        Assert.Equal(1, trace.Iterates[1].Quantities["mu"]);
        Assert.Equal(nu, trace.Iterates[1].Quantities["nu"], 1e-9);
        Assert.Equal(1199 / (1 + nu), trace.Iterates[1].X[0], 1e-9);
        trace.Result.AssertOptimal(0);

        Assert.Equal(1199 / 2.0, Trace.Of(problem, Method.Price with { ViolationCap = 1e3 }).Iterates[1].X[0], 1e-9);
    }

    [Fact]
    public void LiuAndYuansTable2IsMatched() => Assert.All(HockSchittkowski.LiuYuanTen.Zip(Published.LiuYuanCounts), row =>
    {
        (Textbook problem, (int iterations, _)) = row;
        SolveResult result = Published.RunLiuYuan(problem).Result;
        result.AssertOptimal(problem.Optimum);

        // On HS22 the paper needs 23 iterations and we need 5.
        Assert.InRange(result.Iterations, problem.Name == "HS22" ? 1 : iterations - 1, iterations + 1);
    });

    [Fact]
    public void LiuAndYuansTable1IsMatched()
    {
        Trace trace = Published.RunLiuYuan(LiuYuanExamples.Sahba);
        trace.Result.AssertOptimal(-Math.PI / 4);
        Assert.All(Published.SahbaIterates.Zip(trace.Iterates), row =>
        {
            ((double first, double second, double violation), Iterate ours) = row;
            Assert.Equal([first, second], ours.X, (a, b) => Math.Abs(a - b) < 1e-4);
            Assert.Equal(violation, Published.Violation(LiuYuanExamples.Sahba, ours.X), 1e-4 * Math.Max(1, violation));
        });
    }

    [Theory, InlineData(-30), InlineData(-2), InlineData(-0.1), InlineData(0.7), InlineData(4), InlineData(20)]
    public void LiuAndYuansExamples22And23EndAtZeroFromAnyStart(double start)
    {
        SolveResult solvable = Trace.Of(LiuYuanExamples.Inconsistent(start), Method.LiuYuan).Result;
        SolveResult infeasible = Trace.Of(LiuYuanExamples.Infeasible(start), Method.LiuYuan).Result;
        Assert.Equal((SolveStatus.Optimal, SolveStatus.Infeasible), (solvable.Status, infeasible.Status));
        Assert.Equal(0, solvable.X[0], 1e-6);
        Assert.Equal(0, infeasible.X[0], 1e-3);
    }

    [Theory, InlineData(1), InlineData(0), InlineData(3)]
    public void LiuAndYuansExample48IsNeverCalledOptimalOnTheAxis(double start)
    {
        SolveResult result = Trace.Of(LiuYuanExamples.Degenerate(start, 0), Method.LiuYuan).Result;
        Assert.Equal(SolveStatus.Infeasible, result.Status);
        Assert.Equal([1, 0], result.X, (double a, double b) => Math.Abs(a - b) < 1e-3);
    }

    /// <summary>HS13's solution is at a cusp. Huge multipliers exist just short of it, but only exact derivatives can show that.</summary>
    [Theory, InlineData(false, SolveStatus.Singular), InlineData(true, SolveStatus.IterationLimit)]
    public void LiuAndYuansThirdKindOfLimitHasHugeMultipliers(bool isBlackBox, SolveStatus status)
    {
        // Differences cannot resolve the cusp, so the method wanders just outside it, and the best point is an earlier one.
        SolverOptions options = Outcomes.By("liu-yuan") with { IgnoresDerivatives = isBlackBox, MaxIterations = isBlackBox ? 300 : 3000 };
        SolveResult[] results = [.. Enumerable.Range(0, 10).Select(k => Solver.Solve(Cusp(k / 10.0).Model, options))];
        Assert.All(results, result => Assert.Equal(1, result.X[0], result.Status == SolveStatus.Optimal ? 1e-5 : 1e-2));
        Assert.Contains(results, result => result.Status == status && result.ConstraintMultipliers[0] > 1e6);

        static Textbook Cusp(double start) =>
            Textbook.Create("HS13", 1, [start, 0], x => Square(x[0] - 2) + Square(x[1]), x => [Pow(1 - x[0], 3) >= x[1]], lower: 0);
    }

    [Fact]
    public void LasserreIsFasterWithWeightsNearTheMultipliers()
    {
        SolveResult[] results = [.. Published.LasserreRuns.Select(run => Published.RunLasserre(run.Weights).Result)];
        Assert.All(results, result => result.AssertOptimal(-44));
        Assert.All(results, result => Assert.Equal([0, 1, 2, -1], result.X, (double a, double b) => Math.Abs(a - b) < 1e-4));
        Assert.True(results[0].Iterations < results[1].Iterations);
    }

    [Fact]
    public void AWeightBelowItsMultiplierEndsOutsideAndTheExactnessTestNamesIt()
    {
        double[] weights = [3, 0.5, 0];
        Trace trace = Published.RunLasserre([3, 0.5, 1]);
        Assert.NotEqual(SolveStatus.Optimal, trace.Result.Status);
        Assert.True(trace.Iterates[^1].Violation > 0.01);

        SolveResult solution = Solver.Solve(HockSchittkowski.Hs43.Model);
        Assert.Equal<Exactness>(
            [Exactness.LargeEnough, Exactness.TooSmall, Exactness.OnTheEdge],
            LasserreMethod.CheckExactness(solution.ConstraintMultipliers.AsSpan(), weights));
    }

    [Theory, InlineData(3, true), InlineData(0.5, false)]
    public void AGeneralPenaltyIsExactByItsSlopeAtZeroAlone(double slope, bool isExact)
    {
        Method method = Method.Lasserre with { Weights = [1, 1, 1], Shape = (_, t) => (slope * t + 5 * t * t, slope + 10 * t) };
        Assert.Equal(isExact, Trace.Of(HockSchittkowski.Hs43, method, 1e-5).Result.Status == SolveStatus.Optimal);
    }

    [Fact]
    public void LasserreFindsItsOwnWeights() => Assert.All(
        [HockSchittkowski.Hs14, HockSchittkowski.Hs43, HockSchittkowski.Hs71, HockSchittkowski.Hs86, Line(3)],
        problem => Trace.Of(problem, Method.Lasserre, 1e-6).Result.AssertOptimal(problem.Optimum));

    [Fact]
    public void MurphysMultipliersConvergeSuperlinearly()
    {
        double[] errors = [.. Trace.Of(HockSchittkowski.Hs43, Method.Murphy, 1e-10).Rounds("r").Take(6).Select(Published.MultiplierError)];
        double[] ratios = [.. errors.Zip(errors[1..], (before, after) => after / before)];
        Assert.Equal(5, ratios.Length);
        Assert.All(ratios.Zip(ratios[1..]), pair => Assert.InRange(pair.Second, 0, pair.First / 2));
    }

    /// <summary>The violation tends to μ times the largest multiplier, which is 2.</summary>
    [Fact]
    public void TheQuadraticPenaltysViolationIsProportionalToMu()
    {
        Iterate[] rounds = [.. Trace.Of(HockSchittkowski.Hs43, Method.QuadraticPenalty).Rounds("mu").Skip(2).Take(5)];
        Assert.Equal(5, rounds.Length);
        Assert.All(rounds, round => Assert.Equal(2, round.Violation / round.Quantities["mu"], 0.05));
    }

    /// <summary>With C = I, one row a and a gradient orthogonal to it, the step is minus that gradient for every μ.</summary>
    [Fact]
    public void TheAugmentedSystemKeepsDigitsThatTheCondensedOneLoses()
    {
        const double Mu = 1e-12;
        (double[] row, double[] gradient) = ([0.3, 0.7], [0.7, -0.3]);
        DenseAlgebra algebra = Backends.Create(Backend.Reference, 3, 1);
        (var identity, var condensed) = (new DenseHessian(algebra, 2), Matrix.Contiguous(2, 2));
        var jacobian = new DenseJacobian(algebra, 2, 1);
        identity.Dense[0, 0] = identity.Dense[1, 1] = condensed[0, 0] = condensed[1, 1] = 1;
        row.CopyTo(jacobian.Dense.Row(0));
        double Error(double[] step) => step.Zip(gradient, (d, g) => Math.Abs(d + g)).Max();

        (var system, double[] step) = (new DenseKktSystem(algebra, 2, 1), new double[2]);
        Assert.True(system.Factor(identity, jacobian, [1 / Mu], [false, false], 0));
        system.Solve(gradient, [0], step);
        Assert.InRange(Error(step), 0, 1e-15);

        // Equation (2.7).
        step = [-gradient[0], -gradient[1]];
        algebra.Gram(1 / Mu, jacobian.Dense.Span, Operand.Transposed, 1, condensed.Span);
        algebra.Cholesky(condensed.Span);
        algebra.SolveTriangular(condensed.Span, Operand.Transposed, step);
        algebra.SolveTriangular(condensed.Span, Operand.Plain, step);
        Assert.InRange(Error(step), 1e-7, 1);
    }

    private static Textbook Line(double start) => Textbook.Create("line", 0, [start], x => -1000 * x[0], x => [x[0] <= 0]);
}
