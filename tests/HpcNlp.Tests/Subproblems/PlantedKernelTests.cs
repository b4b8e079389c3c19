using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

/// <summary>Degenerate problems with known answers and rows of any scale. HPCNLP_PLANTED sets the number of cases.</summary>
public class PlantedKernelTests
{
    private static readonly int Cases = int.TryParse(Environment.GetEnvironmentVariable("HPCNLP_PLANTED"), out int cases) ? cases : 1000;

    [Fact]
    public void TheQpIsRightFromColdAndFromWarm() => Property.Holds(Cases, random =>
    {
        PlantedQp[] steps = Steps(random, isElastic: false);
        var solver = new QpSolver(steps[0].Qp.N, steps[0].Qp.M);
        foreach ((int t, PlantedQp planted) in steps.Index())
        {
            if (t % 2 == 0)
            {
                solver.SetHessian(planted.Qp.H);
                solver.SetRows(planted.Qp.A);
            }

            Assert.Equal(planted.X is null ? QpStatus.Infeasible : QpStatus.Optimal, planted.Qp.Solve(solver, warmStart: t > 0));
            Assert.True(planted.X is null || planted.IsMinimum(solver.X));
        }
    });

    [Fact]
    public void TheLinfQpIsNeverWrongAndSeldomStalls() => Assert.InRange(Property.Count(Cases, random =>
    {
        PlantedQp[] steps = Steps(random, isElastic: true);
        var solver = new LinfQpSolver(steps[0].Qp.N, steps[0].Qp.M);
        bool isDecided = true;
        foreach ((int t, (Qp qp, double[]? x, LinfPenalty penalty, double cap)) in steps.Index())
        {
            if (t % 2 == 0)
            {
                solver.SetHessian(qp.H);
                solver.SetRows(qp.A);
            }

            QpStatus status = solver.Solve(qp.G, penalty, qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper, cap, warmStart: t > 0);
            Assert.Contains(status, (QpStatus[])[x is null ? QpStatus.Infeasible : QpStatus.Optimal, QpStatus.Stalled]);
            Assert.True(status != QpStatus.Optimal || steps[t].IsMinimum(solver.X));
            isDecided &= status != QpStatus.Stalled;
        }

        return isDecided;
    }), 0.99 * Cases, Cases);

    [Fact]
    public void TheDemyanovLpIsNeverWrongAndSeldomStalls() => Assert.InRange(Property.Count(Cases, random =>
    {
        (int n, int m, bool isDecided) = (random.Next(1, 12), random.Next(1, 20), true);
        var solver = new DemyanovLpSolver(n, m);
        foreach (bool isWarm in (bool[])[false, true, true])
        {
            (DemyanovInstance lp, double least) = PlantLp(random, n, m);
            QpStatus status = lp.SolveWith(solver, isWarm);
            Assert.True(status == QpStatus.Stalled || Math.Abs(lp.Primal(solver.X.ToArray()) - least) < 1e-6);
            isDecided &= status == QpStatus.Optimal;
        }

        return isDecided;
    }), 0.99 * Cases, Cases);

    [Fact]
    public void ParallelRowsOfFarScalesDoNotConflictAfterAWarmStart() => Property.Holds(300, random =>
    {
        // The rows say x·a ≥ 0 and x·a ≤ 0, which rounding in the larger one seems to contradict.
        double[] a = [.. Enumerable.Range(0, 6).Select(j => (double)(j + 1) * random.Next(1, 5))];
        var solver = new QpSolver(6, 2);
        solver.SetHessian(QpFamilies.Gram(random, 6, 6, 1));
        solver.SetRows([.. a.Select(entry => entry * 1e8), .. a.Select(entry => entry * 1e-5)]);
        solver.Solve(random.Normals(6, 100), [double.NegativeInfinity, 2e-4], [double.PositiveInfinity, 3e-4]);
        Assert.Equal(QpStatus.Optimal, solver.Solve(random.Normals(6, 100), [0, -1], [3e8, 0], warmStart: true));
        Assert.Equal(0, a.Zip(solver.X.ToArray(), (entry, x) => entry * x).Sum(), 1e-8);
    });

    [Theory, InlineData(10), InlineData(30), InlineData(100)]
    public void AWarmSolveAllocatesNothing(int n) => Assert.All(UserQps.Families, family =>
    {
        (Qp qp, Qp other) = (family.Draw(new Random(1), n), family.Draw(new Random(2), n));
        other = qp with { G = other.G };
        QpSolver solver = qp.CreateSolver();
        var elastic = new LinfQpSolver(qp.N, qp.M);
        elastic.SetHessian(qp.H);
        elastic.SetRows(qp.A);
        Qp[] both = [qp, other];
        Assert.Equal(0, Allocations.Of(() =>
        {
            foreach (Qp one in both)
            {
                one.Solve(solver, warmStart: true);
                elastic.Solve(one.G, new LinfPenalty(1, 1), one.RowLower, one.RowUpper, one.Lower, one.Upper, warmStart: true);
            }
        }));
    });

    /// <summary>Four QPs of one size, of which the third has new matrices. Half of the cases have rows of one scale.</summary>
    private static PlantedQp[] Steps(Random random, bool isElastic)
    {
        int n = random.Next(10) == 0 ? random.Next(20, 60) : random.Next(1, 12), m = random.Next(1, 3 * n + 1);
        int decades = 8 * random.Next(2);
        Func<bool, PlantedQp> first = PlantedQp.Family(random, n, m, decades), second = PlantedQp.Family(random, n, m, decades);
        return [first(isElastic), first(isElastic), second(isElastic), second(isElastic)];
    }

    /// <summary>A point and slopes that leave no duality gap, and the objective there.</summary>
    private static (DemyanovInstance Lp, double Least) PlantLp(Random random, int n, int m)
    {
        double[] x = [.. Enumerable.Range(0, n).Select(_ => (double)random.Next(-1, 2))], slopes = new double[m];
        double[] scales = [.. slopes.Select(_ => Math.Pow(10, random.Next(-8, 9)))];
        double[] rows = [.. Enumerable.Range(0, m * n).Select(_ => (double)random.Next(-2, 3))];
        for (int i = 0; i < m; i++)
        {
            double product = x.Select((entry, j) => entry * rows[i * n + j]).Sum();
            slopes[i] = (product > 0 ? 2 : product < 0 ? -1 : random.Next(-1, 3)) / scales[i];
        }

        var lp = new DemyanovInstance(
            new double[n], [.. rows.Select((entry, k) => entry * scales[k / n])], [.. scales.Select(scale => -1 / scale)],
            [.. scales.Select(scale => 2 / scale)], [.. x.Select(_ => -1.0)], [.. x.Select(_ => 1.0)]);
        lp = lp with { Gradient = [.. lp.ReducedCosts(slopes).Select((pull, j) => -x[j] * random.Next(3) - pull)] };
        return (lp, lp.Primal(x));
    }
}
