using HpcNlp.Tests.Formats;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Pairs of which one must be 0.</summary>
public class ComplementarityTests
{
    /// <summary>With a positive definite M, x ⊥ Mx + q has one solution, which is planted.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void AMonotoneProblemGetsItsOnlySolution(bool isCurved) => Property.Holds(12, random =>
    {
        int n = random.Next(2, 4) * (random.Next(3) == 0 ? 40 : 2);
        double[] solution = [.. Enumerable.Range(0, n).Select(_ => random.Next(2) * (0.1 + random.NextDouble()))];
        var model = new Model();
        Variable[] x = model.AddVariables(n, lower: 0);
        for (int j = 0; j < n; j++)
        {
            Expression Move(int k) => k < 0 || k == n ? 0 : x[k] - solution[k];
            Expression slack = 3 * Move(j) - Move(j - 1) - Move(j + 1) + (solution[j] == 0 ? 0.1 + random.NextDouble() : 0);
            model.AddComplementarity(x[j], isCurved ? slack + 0.3 * Tanh(Move(j)) : slack);
        }

        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(0);
        Assert.Equal(solution, result.X, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.InRange(result.Iterations, 0, 100);
    });

    /// <summary>The first penalty is too weak for the steep squares, and must grow.</summary>
    [Theory, InlineData(1), InlineData(1e-5), InlineData(1e5)]
    public void ThePenaltyGrowsUntilEveryProductIsZero(double unit)
    {
        const int N = 60;
        var model = new Model();
        double[] start = [.. Enumerable.Repeat(unit, N)];
        Variable[] a = model.AddVariables(start, lower: 0), b = model.AddVariables(start, lower: 0);
        model.Maximize(-Sum(a.Zip(b, (p, q) => Square(p / unit - 1.1) + Square(q / unit - 0.9))));
        model.AddConstraint(Sum(a.Zip(b, (p, q) => p * q)) == 0);
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(-0.81 * N);

        // At b = 0, the slope of f is balanced by the product and by a bound that can only hold b up.
        Assert.Equal(1.8, (result.ConstraintMultipliers[0] * result[a[0]] + result.Multiplier(b[0])) * unit, 1e-5);
        Assert.InRange(result.Multiplier(b[0]), double.MinValue, 0);
        Assert.InRange(result.Iterations, 0, 100);
    }

    [Fact]
    public void PairsThatCannotBeMetAreNotCalledOptimal()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(2, lower: 0.01);
        model.AddComplementarity(x[0], x[1]);
        Assert.Equal(SolveStatus.Infeasible, Solver.Solve(model).Status);
    }

    /// <summary>F = x + shift, on some bounds, has its solution at the nearest point to −shift.</summary>
    [Theory, InlineData("5 1 1", "2 1", 3, 1), InlineData("5 1 1", "2 1", -3, 3), InlineData("5 2 1", "1 2", -3, 2)]
    [InlineData("5 3 1", "0 -1 2", 3, -1), InlineData("5 3 1", "0 -1 2", -3, 2), InlineData("5 3 1", "0 -1 2", -1, 1)]
    public void AFilePairsARowWithAVariable(string row, string bounds, int shift, double solution)
    {
        const string Header = "g3 1 1 0\n1 1 0 0 0\n0 0 1 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n1 0\n0 0\n0 0 0 0 0\n";
        SolveResult result = Solver.Solve(Samples.Parse($"{Header}C0\nn{shift}\nr\n{row}\nb\n{bounds}\nJ0 1\n0 1\n"));
        result.AssertOptimal(0);
        Assert.Equal(solution, result.X[0], 1e-6);
    }
}
