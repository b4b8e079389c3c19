using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

[Trait("Suite", "Kernels")]
public sealed class DemyanovLpTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void RandomProblemsHaveNoDualityGap(Backend backend) =>
        HaveNoGap(backend, 150, random => DemyanovInstance.Random(random, random.Next(1, 50), random.Next(50)));

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void DegenerateProblemsHaveNoDualityGap(Backend backend) => HaveNoGap(backend, 500, Degenerate);

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void NearlyStationaryProblemsHaveNoDualityGap(Backend backend) => HaveNoGap(backend, 300, NearlyStationary);

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void BadlyScaledProblemsHaveNoDualityGap(Backend backend) => HaveNoGap(backend, 300, BadlyScaled);

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void NearlyDependentRowsLeaveNoDualityGap(Backend backend) => HaveNoGap(backend, 300, NearlyDependent);

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void ProblemsThatStartWithAnAscentHaveNoDualityGap(Backend backend) =>
        HaveNoGap(backend, 40, random => Degenerate(random, random.Next(100, 140), random.Next(100, 140)));

    [Fact]
    public void AColdStartTakesLittleMoreThanAPivotForEachRow()
    {
        // From y = 0 it takes about 2.5 for each.
        var lp = DemyanovInstance.Random(new Random(1), 1000, 200);
        var solver = new DemyanovLpSolver(lp.N, lp.M);
        AssertSolves(solver, lp);
        Assert.InRange(solver.Iterations, 0, 1.6 * lp.M);
    }

    [Fact]
    public void AKinkSteeperThanTheGradientHoldsTheDirection()
    {
        // −x₀ − 2x₁ + 3|x₀ + x₁| is least at (−1, 1).
        var solver = new DemyanovLpSolver(2, 1);
        solver.SetRows([1, 1]);
        Assert.Equal(QpStatus.Optimal, solver.Solve([-1, -2], [-3], [3], [-1, -1], [1, 1]));
        Assert.Equal([-1, 1], solver.X.ToArray());
        Assert.Equal(-1, solver.Objective);
        Assert.InRange(solver.Slopes[0], 1, 2);
    }

    [Fact]
    public void AnyBasisIsASafeWarmStart() => Property.Holds(200, random =>
    {
        DemyanovInstance first = Degenerate(random);
        var solver = new DemyanovLpSolver(first.N, 40);
        first.SolveWith(solver);
        AssertSolves(solver, DemyanovInstance.Random(random, first.N, random.Next(40)), warmStart: true);
        AssertSolves(solver, first, warmStart: true);
    });

    [Fact]
    public void AWarmStartSavesPivotsAndAColdOneForgets()
    {
        var random = new Random(1);
        var lp = DemyanovInstance.Random(random, 200, 60);
        var solver = new DemyanovLpSolver(lp.N, lp.M);
        AssertSolves(solver, lp);
        (int cold, double[] x) = (solver.Iterations, solver.X.ToArray());
        AssertSolves(solver, lp, warmStart: true);
        Assert.Equal(0, solver.Iterations);
        AssertSolves(solver, lp with { Gradient = [.. lp.Gradient.Select(g => g + 0.01 * random.Normal())] }, warmStart: true);
        Assert.InRange(solver.Iterations, 0, cold / 4);
        AssertSolves(solver, lp);
        Assert.Equal(x, solver.X.ToArray());
    }

    [Fact]
    public void ASolveAllocatesNothing()
    {
        var lp = DemyanovInstance.Random(new Random(1), 120, 100);
        var solver = new DemyanovLpSolver(lp.N, lp.M);
        Assert.Equal(0, Allocations.Of(() => lp.SolveWith(solver)));
    }

    [Fact]
    public void CancellationEndsTheSolve()
    {
        var lp = DemyanovInstance.Random(new Random(1), 60, 30);
        var solver = new DemyanovLpSolver(lp.N, lp.M);
        solver.SetRows(lp.Rows);
        Assert.Equal(QpStatus.Cancelled, solver.Solve(lp.Gradient, lp.Left, lp.Right, lp.Lower, lp.Upper, false, new(true)));
        AssertSolves(solver, lp, warmStart: true);
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        var solver = new DemyanovLpSolver(2, 1);
        Assert.Throws<ArgumentException>("rows", () => solver.SetRows([1, 2, 3]));
        Assert.Throws<ArgumentException>("rows", () => solver.SetRows([1, 2, 3, 4]));
        Assert.Throws<ArgumentException>("rows", () => solver.SetRows([1, double.NaN]));
        solver.SetRows([1, 2]);
        Assert.Throws<ArgumentException>("gradient", () => solver.Solve([1], [0], [1], [-1, -1], [1, 1]));
        Assert.Throws<ArgumentException>("leftSlopes", () => solver.Solve([1, 1], [2], [1], [-1, -1], [1, 1]));
        Assert.Throws<ArgumentException>("lower", () => solver.Solve([1, 1], [0], [1], [-1, 0.5], [1, 1]));
        Assert.Throws<ArgumentException>("upper", () => solver.Solve([1, 1], [0], [1], [-1, -1], [1, double.PositiveInfinity]));
    }

    private static void HaveNoGap(Backend backend, int cases, Func<Random, DemyanovInstance> draw)
    {
        EveryBackend.Require(backend);
        Property.Holds(cases, random =>
        {
            DemyanovInstance lp = draw(random);
            AssertSolves(new DemyanovLpSolver(lp.N, lp.M, new KernelOptions { Backend = backend }), lp);
        });
    }

    private static void AssertSolves(DemyanovLpSolver solver, DemyanovInstance lp, bool warmStart = false)
    {
        Assert.Equal(QpStatus.Optimal, lp.SolveWith(solver, warmStart));
        (double[] x, double[] y, double[] z) = (solver.X.ToArray(), solver.Slopes.ToArray(), solver.BoundMultipliers.ToArray());
        Assert.All(x, (value, j) => Assert.InRange(value, lp.Lower[j], lp.Upper[j]));
        Assert.All(y, (value, i) => Assert.InRange(value, lp.Left[i], lp.Right[i]));
        double[] sizes = [.. lp.Gradient.Select((g, j) => Math.Abs(g) + Enumerable.Range(0, lp.M).Sum(
            i => Math.Abs(lp.Rows[i * lp.N + j]) * Math.Max(-lp.Left[i], lp.Right[i])))];
        double tolerance = 1e-10 * sizes.Select((size, j) => size * (lp.Upper[j] - lp.Lower[j])).Sum();
        Assert.Equal(lp.Primal(x), solver.Objective, tolerance);
        Assert.Equal(lp.Dual(y), solver.Objective, tolerance);
        Assert.All(lp.ReducedCosts(y), (value, j) => Assert.Equal(value, z[j], 1e-13 * sizes[j]));
    }

    private static DemyanovInstance Degenerate(Random random) => Degenerate(random, random.Next(1, 40), random.Next(40));

    /// <summary>Small integers, so that ties abound, with zero and repeated rows, equal slopes, and boxes that end at 0.</summary>
    private static DemyanovInstance Degenerate(Random random, int n, int m)
    {
        double density = random.NextDouble();
        double[] Integers(int count, int low, int high, double share = 1) =>
            [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() < share ? random.Next(low, high + 1) : 0.0)];
        double[][] distinct = [.. Enumerable.Range(0, m).Select(_ => Integers(n, -1, 1, density))];
        double[] rows = [.. Enumerable.Range(0, m).SelectMany(_ => distinct[random.Next(m)])], left = Integers(m, -2, 1);
        double[] right = [.. left.Select(slope => slope + random.Next(4))];
        return new(Integers(n, -1, 1, random.NextDouble()), rows, left, right, Integers(n, -1, 0), Integers(n, 0, 2));
    }

    /// <summary>g = −Aᵀy for slopes y that are allowed, often at a limit, plus noise that may be far below rounding.</summary>
    private static DemyanovInstance NearlyStationary(Random random)
    {
        DemyanovInstance lp = random.Next(2) == 0 ? Degenerate(random) : DemyanovInstance.Random(random, 30, random.Next(40));
        double[] y = [.. lp.Left.Select((left, i) => left + Math.Clamp(2 * random.NextDouble() - 0.5, 0, 1) * (lp.Right[i] - left))];
        double noise = Math.Pow(10, -random.Next(4, 20));
        return lp with { Gradient = [.. lp.ReducedCosts(y).Select((z, j) => lp.Gradient[j] - z + noise * random.Normal())] };
    }

    private static DemyanovInstance BadlyScaled(Random random)
    {
        var lp = DemyanovInstance.Random(random, random.Next(1, 30), random.Next(30));
        double[] Scales(int count) => [.. random.Uniforms(count, -5, 5).Select(exponent => Math.Pow(10, exponent))];
        (double[] rows, double[] columns, double[] weights) = (Scales(lp.M), Scales(lp.N), Scales(lp.M));
        return lp with
        {
            Rows = [.. lp.Rows.Select((entry, k) => entry * rows[k / lp.N] * columns[k % lp.N])],
            Left = [.. lp.Left.Select((slope, i) => slope * weights[i])],
            Right = [.. lp.Right.Select((slope, i) => slope * weights[i])],
            Lower = [.. Scales(lp.N).Select(scale => -Math.Min(scale, 1))],
        };
    }

    private static DemyanovInstance NearlyDependent(Random random)
    {
        DemyanovInstance lp = Degenerate(random);
        double noise = Math.Pow(10, -random.Next(4, 17));
        return lp with { Rows = [.. lp.Rows.Select(entry => entry + noise * random.Normal())] };
    }
}
