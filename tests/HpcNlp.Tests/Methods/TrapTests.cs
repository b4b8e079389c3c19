using static System.Math;
using static HpcNlp.Tests.Methods.Outcomes;

namespace HpcNlp.Tests.Methods;

/// <summary>The kinds of problem that users report against other solvers, through callbacks with no derivatives.</summary>
public class TrapTests
{
    [Fact]
    public void LinearRowsContradictTheBounds() => AssertConflict(
        [0, 2],
        new CallbackProblem([2, 2], Distance, [3, -9, 5], (x, c) => (c[0], c[1], c[2]) = (x[0] + 2 * x[1], x[1], x[0]), [3, 9, Infinity])
            .Within(0, Infinity));

    [Fact]
    public void RowsContradictEachOtherUnderAConstantObjective() => AssertConflict(
        [0, 1],
        new CallbackProblem([0, 0, 0], _ => 7, [1, -Infinity], (x, c) => (c[0], c[1]) = (x[0] + x[1], x[1] + x[2]), [Infinity, -1.5])
            .Within(-1, 1));

    [Fact]
    public void ARowOfZerosCannotHold() => AssertConflict([0], new([3, 1], Distance, [0.5], (_, c) => c[0] = 0, [Infinity]));

    [Fact]
    public void TwoCurvesNeverMeet() => AssertConflict(
        [0, 1], new([1, 1], _ => 0, [1, 0], (x, c) => (c[0], c[1]) = (Distance(x), x[1] - Cosh(x[0]) - 1), [1, 0]));

    [Fact]
    public void EveryVariableIsFixedAndAnEquationUnmet() =>
        AssertConflict([0], new CallbackProblem([2, 2], Distance, [5], (x, c) => c[0] = x[0] * x[1], [5]).Within(2, 2));

    [Fact]
    public void EveryGradientVanishesAtAnInfeasibleStart() =>
        Solve(new([0, 0], Distance, [1], (x, c) => c[0] = x[0] * x[0] / 4 + x[1] * x[1] / 4, [1])).AssertOptimal(4);

    [Fact]
    public void TheFeasibleSetIsOneVertex() => Solve(
        new CallbackProblem([0, 0, 0], Distance, [2, 0], (x, c) => (c[0], c[1]) = (x[0] + x[1] + x[2], 31 * x[0] + 170 * x[2]), [2, 0])
            .Within(0, Infinity)).AssertOptimal(4);

    [Fact]
    public void AVariableIsFixed()
    {
        var problem = new CallbackProblem([0, 0], x => Distance(x) + x[0] * x[1]);
        problem.Lower[0] = problem.Upper[0] = 2;
        Solve(problem).AssertOptimal(3);
    }

    [Fact]
    public void LargeValuesAreMaximizedFromOutsideTheBox() =>
        Solve(new CallbackProblem([0, 0], x => x[0] * (3e5 - x[0]) / 1e4 + 2 * x[1]) { Maximize = true }.Within(1e4, 2e5))
            .AssertOptimal(2.65e6);

    [Fact]
    public void ARootIsUndefinedOutsideTheBox() => Solve(
        new CallbackProblem([0.5, 0.7], x => x[1] - x[0], [0], (x, c) => c[0] = Sqrt(2 - x[0]) + Sqrt(x[1]), [3]).Within(0, 2))
        .AssertOptimal(-2);

    [Fact]
    public void TheBoxIsNarrowerThanTheTolerance() =>
        Solve(new CallbackProblem([3e-11], x => -1e11 * x[0]).Within(2e-11, 4e-11)).AssertOptimal(-4);

    [Fact]
    public void AnLpHasVariablesThatAppearNowhere() =>
        Solve(new CallbackProblem([0, 0, 0], x => 2 * x[1]).Within(-300, 1)).AssertOptimal(-600);

    [Fact]
    public void TheFirstStepLandsWhereTheSlopeIsInfinite() => Solve(
        new CallbackProblem([0.5, 3], x => Sqrt(x[1]), [0.25], (x, c) => c[0] = x[1] - Pow(x[0] - 2, 2), [Infinity]).Within(0, Infinity))
        .AssertOptimal(0.5);

    [Fact]
    public void TheGradientIsSmallAndTheVariablesLarge() => Solve(
        new CallbackProblem([4000, 4000], x => -0.03 * Sqrt(x[0]) - 0.04 * Sqrt(x[1]), [1e4], (x, c) => c[0] = x[0] + x[1], [1e4])
            .Within(0, 1e4)).AssertOptimal(-5);

    [Fact]
    public void AnEqualityIsIdenticallyZero() =>
        Solve(new CallbackProblem([4, 7], Distance, [0], (_, c) => c[0] = 0, [0]).Within(1, 9)).AssertOptimal(2);

    [Fact]
    public void ThereAreMoreEqualitiesThanVariables() => Solve(
        new([5, -1], Distance, [3, 1, 2], (x, c) => (c[0], c[1], c[2]) = (x[0] + x[1], x[0] - x[1], x[0] * x[1]), [3, 1, 2]))
        .AssertOptimal(5);

    [Fact]
    public void TheObjectiveFallsAlongARay() => Assert.Equal(
        SolveStatus.Unbounded,
        Solve(new CallbackProblem([1, 1], x => x[0] - 3 * x[1], [-2], (x, c) => c[0] = x[0] - x[1], [Infinity]).Within(0, Infinity))
            .Status);

    [Fact]
    public void TheLinearizedEqualitiesConflictEverywhereElse() =>
        Solve(new([4], x => x[0], [1, 0], (x, c) => (c[0], c[1]) = (x[0], Log(x[0])), [1, 0])).AssertOptimal(1);

    [Fact]
    public void AnObjectiveThatFallsEverMoreSlowlyIsUnbounded() =>
        Assert.Equal(SolveStatus.Unbounded, Solve(new CallbackProblem([1], x => -Log(x[0])).Within(0.5, Infinity)).Status);

    [Fact]
    public void AnObjectiveThatLevelsOffFarAwayIsNotUnbounded() =>
        Assert.NotEqual(SolveStatus.Unbounded, Solve(new CallbackProblem([1], x => 1 / x[0]).Within(0.5, Infinity)).Status);

    [Fact]
    public void AnObjectiveThatOverflowsIsUnbounded() => Assert.Equal(SolveStatus.Unbounded, Solve(new([0], x => -Exp(x[0]))).Status);

    [Fact]
    public void AHugeObjectiveIsNotUnbounded() =>
        Solve(new([1], x => -Exp(x[0]), [-Infinity], (x, c) => c[0] = x[0], [60])).AssertOptimal(-Exp(60));

    [Fact]
    public void ComingBackFromFarAwayIsNotUnbounded() => Solve(new([1e22], x => Pow(x[0], 4) - 4 * x[0])).AssertOptimal(-3);

    [Fact]
    public void ARayAlongRowsThatConflictIsNotUnbounded() => AssertConflict(
        [0, 1],
        new([0, 0], x => -x[1], [-Infinity, 0.4], (x, c) => (c[0], c[1]) = (64 * x[0] + x[1] / 64, 8 * x[0] + x[1] / 512), [1, Infinity]));

    [Fact]
    public void ALargeConstantDoesNotHideTheGradient() => Assert.Equal(3, Solve(new([0], x => 1e12 + Pow(x[0] - 3, 2))).X[0], 0.02);

    [Fact]
    public void ALargeEntryOfTheGradientDoesNotHideAnother() =>
        Assert.Equal(1000, Solve(new CallbackProblem([0, 0], x => 1e8 * Exp(x[0]) - x[1]).Within(0, 1000)).X[1]);

    [Fact]
    public void ASaddleAtTheStartIsLeft() => Solve(
        new CallbackProblem([0, 0], x => -x[0] * x[1], [-Infinity], (x, c) => c[0] = x[0] + x[1], [10]).Within(0, Infinity))
        .AssertOptimal(-25);

    [Fact]
    public void AStepIntoNaNIsTakenBack() => Solve(new([30], x => x[0] - Log(x[0]))).AssertOptimal(1);

    [Fact]
    public void AStartAtASingularityIsLeft() => Solve(new([0], x => x[0] - Log(x[0]))).AssertOptimal(1);

    [Fact]
    public void AFunctionThatIsNowhereDefinedIsNamed()
    {
        SolveResult result = Solve(new([1], Distance, [0, 0], (x, c) => (c[0], c[1]) = (x[0], double.NaN), [1, 1]));
        Assert.Equal(SolveStatus.EvaluationError, result.Status);
        Assert.Contains("c[1]", result.Message);
    }

    [Fact]
    public void AWrongGradientNeverGivesASuccessFarFromWhereItVanishes()
    {
        var problem = new CallbackProblem([3, 3], Distance) { Gradient = (x, g) => (g[0], g[1]) = (2 * x[0], -1) };
        Assert.NotEqual(SolveStatus.Optimal, Solver.Solve(problem).Status);
    }

    private static double Distance(ReadOnlySpan<double> x) => x.ToArray().Sum(value => value * value);

    private static SolveResult Solve(CallbackProblem problem) => Solver.Solve(new Guarded(problem));

    private static void AssertConflict(int[] conflict, CallbackProblem problem)
    {
        SolveResult result = Solve(problem);
        Assert.True(result.Status == SolveStatus.Infeasible, $"{result}");
        Assert.Equal(conflict, result.Conflict);
        Assert.All(conflict, row => Assert.Contains($"c[{row}]", result.Message));
    }
}
