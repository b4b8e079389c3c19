using HpcNlp.Verdicts;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Barrier;

public class InfeasibilityTests
{
    [Fact]
    public void AStraySignDoesNotSpoilAProof()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(2);
        model.AddConstraint(x[0] + x[1] >= 2);
        model.AddConstraint(x[0] + x[1] <= 1);
        model.AddConstraint(x[0] - x[1] >= -5);
        Assert.Equal(Finding.Infeasible, Test(model, [1, -1, -1e-17]).Finding);
    }

    /// <summary>Beside the centre of a circle the violation is greatest, although its slope is negligible.</summary>
    [Theory, InlineData(0), InlineData(1e-9)]
    public void TheCentreOfACircleIsNoProof(double start)
    {
        var model = new Model();
        Variable[] x = model.AddVariables([start, -start], lower: -2, upper: 2);
        model.AddConstraint(Dot(x, x) == 1);
        Judgement judgement = Test(model, [1]);
        Assert.Equal(Finding.None, judgement.Finding);
        Assert.InRange(judgement.Better!.Violation, 0, 0.999);
    }

    [Fact]
    public void ARowThatHasDiedAwayIsNoProof()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([-1e8, 0]);
        model.AddConstraint(Exp(x[0]) * (1 + x[1] * x[1]) == 1);
        Assert.Equal(Finding.None, Test(model, [1]).Finding);
    }

    /// <summary>Neither row has a gradient. The first has its minimum there, and the second cannot change.</summary>
    [Theory, InlineData(double.PositiveInfinity, -1), InlineData(0, 1)]
    public void ARowWithNoGradientCanBeAProof(double range, double side)
    {
        var model = new Model();
        Variable x = model.AddVariable(-range, range, start: 0), other = model.AddVariable();
        model.Minimize(Square(other));
        model.AddConstraint(x * x == side);
        Assert.Equal(Finding.Infeasible, Test(model, [side]).Finding);
    }

    private static Judgement Test(Model model, double[] multipliers)
    {
        var bench = new Bench(model);
        multipliers.CopyTo(bench.Iterate.Multipliers, 0);
        return new InfeasibilityCheck(bench.Problem, bench.Clock).Test(bench.Iterate);
    }
}
