using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Terms and rows in thousands of variables, whose dense blocks would take gigabytes.</summary>
public class LongTermTests
{
    /// <summary>log Σ exp(x) − pᵀx is least where exp(x) is a multiple of p, and is then the entropy of p.</summary>
    [Theory, InlineData(70), InlineData(12_000)]
    public void ALongLogSumExpIsADiagonalAndOneTerm(int n)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(n);
        double[] shares = [.. x.Select((_, j) => (j % 2 == 0 ? 0.5 : 1.5) / n)];
        model.Minimize(LogSumExp(x) - Dot(shares, x) + Square(x[0]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(-shares.Sum(p => p * Math.Log(p)), 1e-7);
        Assert.InRange(result.Iterations, 1, 20);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100e6);
    }

    [Fact]
    public void EntropyIsZeroAtZeroAndGreatestWhenEven()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(20, lower: 0);
        model.AddConstraint(Sum(x) == 1);
        model.Maximize(-Sum(x.Select(XLogX)));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(Math.Log(20), 1e-7);
        Assert.Equal(0, result.Evaluate(XLogX(x[0] - x[0])));
    }

    [Fact]
    public void TiedCostsAreDiagnosedWithoutADenseFront()
    {
        const int N = 20_000;
        var model = new Model();
        Variable[] x = model.AddVariables(N, lower: 0);
        model.AddConstraint(Sum(x) == 1);
        model.Minimize(Sum(x));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(N, Solver.Solve(model).Diagnose().UndeterminedVariables.Length);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200e6);
    }
}
