using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

public class QpScalingTests
{
    [Theory, InlineData(false), InlineData(true)]
    public void TheUnitsOfTheVariablesDoNotChangeTheOptimum(bool isSparse) => Property.Holds(200, random =>
    {
        int n = QpTests.Size(random), rank = random.Next(3) * n / 2;
        Qp qp = isSparse
            ? AroundZero(random, n, rank, (_, _) => random.Next(n) < 3 ? random.Normal() : 0)
            : QpFamilies.Degenerate(random, n, random.Next(3 * n), rank).Qp;
        double[] units = [.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, 12 * random.NextDouble() - 6))];
        double expected = Optimum(qp);
        Assert.Equal(expected, Optimum(InUnits(qp, units)), 1e-6 * (1 + Math.Abs(expected)));
    });

    [Fact]
    public void AModelWhoseGradientIsMostlyRoundingIsSolved() => Property.Holds(600, random =>
    {
        (int n, double weight) = (random.Next(2, 6), Math.Pow(10, 4 + 4 * random.NextDouble()));
        Qp plain = QpFamilies.Degenerate(random, n, random.Next(3), random.Next(1, n + 1)).Qp, qp = InUnits(plain, WideUnits(random, n));
        var model = new Model();
        Variable[] x = [.. Enumerable.Range(0, n).Select(j => model.AddVariable(qp.Lower[j], qp.Upper[j]))];
        model.Minimize(weight * (0.5 * Expression.QuadraticForm(qp.H, x) + Expression.Dot(qp.G, x)));
        model.AddLinearConstraints(qp.RowLower, qp.A, x, qp.RowUpper);
        (SolveResult result, double expected) = (Solver.Solve(model), Optimum(plain));
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(expected, result.Objective / weight, 1e-6 * (1 + Math.Abs(expected)));
    });

    [Fact]
    public void ASteepLevelValleyIsNotUnbounded() => Property.Holds(200, random =>
    {
        // The least value of (a·x)² − 2a·x is −1, on a whole plane, along which the gradient is only rounding.
        (int n, double weight) = (random.Next(2, 6), Math.Pow(10, 10 + 4 * random.NextDouble()));
        double[] a = random.Uniforms(n, -1, 1);
        var model = new Model();
        Expression sum = Expression.Dot(a, model.AddVariables(n));
        model.Minimize(weight * (sum * sum - 2 * sum));
        SolveResult result = Solver.Solve(model);
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(-1, result.Objective / weight, 1e-6);
    });

    [Fact]
    public void TheLinfQpIsMostlyOptimalAndOnlyIfItsRowsHold() => Assert.InRange(Property.Count(400, random =>
    {
        int n = random.Next(40, 50);
        Qp qp = InUnits(QpFamilies.Degenerate(random, n, 2 * n, n).Qp, WideUnits(random, n));
        var solver = new LinfQpSolver(n, qp.M);
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        QpStatus status = solver.Solve(qp.G, new LinfPenalty(1000, 1), qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper);
        for (int i = 0; i < qp.M && status == QpStatus.Optimal; i++)
        {
            double value = qp.Row(i, solver.X), allowed = solver.Violation + 2e-6 * Math.Max(1, Math.Abs(value));
            Assert.InRange(value, qp.RowLower[i] - allowed, qp.RowUpper[i] + allowed);
        }

        return status == QpStatus.Optimal;
    }), 360, 400);

    [Fact]
    public void CoefficientsThatAreMereRoundingDoNoHarm() => Property.Holds(200, random =>
    {
        Qp qp = AroundZero(random, QpTests.Size(random), 0, (i, j) => random.Normal() * (j % 3 == 0 || i % 4 == j % 4 ? 1e-17 : 1));
        QpSolver solver = qp.CreateSolver();
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-7);
    });

    [Fact]
    public void RowsThatAreSingularToRoundingAreMostlySolvedAndNeverCalledInfeasible() => Assert.InRange(Property.Count(1000, random =>
    {
        (int n, double width) = (random.Next(8, 16), 3 * random.NextDouble());
        Qp qp = AroundZero(random, n, random.Next(2) * n, (i, j) => Math.Exp(-width * Math.Pow(0.25 * i - j, 2)));
        QpStatus status = qp.Solve(qp.CreateSolver());
        Assert.NotEqual(QpStatus.Infeasible, status);
        return status == QpStatus.Optimal;
    }), 950, 1000);

    /// <summary>The intercept and the slope are correlated to 13 digits. Centring the times gives the answer with no such loss.</summary>
    [Fact]
    public void TheNormalEquationsOfALineThroughTimestampsAreSolved() => Property.Holds(50, random =>
    {
        double[] t = [.. Enumerable.Range(0, 60).Select(k => 1.7e9 + 60 * k)];
        double[] y = [.. t.Select(time => 20 + 1e-3 * (time - t[0]) + 0.1 * random.Normal())];
        var solver = new QpSolver(2, 0);
        solver.SetHessian([t.Length, t.Sum(), t.Sum(), t.Sum(time => time * time)]);
        Assert.Equal(QpStatus.Optimal, solver.Solve([-y.Sum(), -t.Zip(y, (a, b) => a * b).Sum()]));

        double mean = t.Average(), slope = t.Zip(y, (a, b) => (a - mean) * b).Sum() / t.Sum(a => (a - mean) * (a - mean));
        Assert.Equal(slope, solver.X[1], 0.01 * slope);
    });

    [Fact]
    public void CurvaturesFarApartAreBothSeen()
    {
        var solver = new QpSolver(2, 0);
        solver.SetHessian([2e10, 0, 0, 2e-8]);
        Assert.Equal(QpStatus.Optimal, solver.Solve([1, 1]));
        Assert.Equal([-5e-11, -5e7], solver.X.ToArray(), (a, b) => Math.Abs(a / b - 1) < 1e-9);
    }

    [Theory, InlineData(-1e-13, QpStatus.Unbounded), InlineData(-6e-17, QpStatus.Optimal)]
    public void ASlightSlopeIsARayUnlessItIsRounding(double slope, QpStatus expected)
    {
        var solver = new QpSolver(2, 0);
        solver.SetHessian(new double[4]);
        Assert.Equal(expected, solver.Solve([1, slope], lower: [0, 0]));
    }

    private static double Optimum(Qp qp)
    {
        QpSolver solver = qp.CreateSolver();
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        return solver.Objective;
    }

    /// <summary>A QP in the unit box that x = 0 satisfies. A fifth of its 3n rows are equalities.</summary>
    private static Qp AroundZero(Random random, int n, int rank, Func<int, int, double> entry)
    {
        double[] upper = [.. Enumerable.Range(0, 3 * n).Select(_ => random.Next(5) == 0 ? 0 : random.NextDouble())];
        return new Qp(
            QpFamilies.Gram(random, n, rank, 0), random.Normals(n), [.. Enumerable.Range(0, 3 * n * n).Select(k => entry(k / n, k % n))],
            [.. upper.Select(side => side == 0 ? 0 : double.NegativeInfinity)], upper,
            [.. Enumerable.Repeat(-1.0, n)], [.. Enumerable.Repeat(1.0, n)]);
    }

    private static double[] WideUnits(Random random, int n) => [.. random.Uniforms(n, -8, 8).Select(exponent => Math.Pow(10, exponent))];

    private static Qp InUnits(Qp qp, double[] units) => qp with
    {
        H = [.. qp.H.Select((h, k) => h * (units[k / qp.N] * units[k % qp.N]))],
        G = [.. qp.G.Select((g, j) => g * units[j])],
        A = [.. qp.A.Select((a, k) => a * units[k % qp.N])],
        Lower = [.. qp.Lower.Select((bound, j) => bound / units[j])],
        Upper = [.. qp.Upper.Select((bound, j) => bound / units[j])],
    };
}
