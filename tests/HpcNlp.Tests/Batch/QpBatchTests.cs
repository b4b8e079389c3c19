using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;
using HpcNlp.Subproblems.InLanes;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Batch;

public class QpBatchTests
{
    [Fact]
    public void ABatchEqualsFreshSolves() => Property.Holds(12, random =>
    {
        var (count, n, m) = (random.Next(100, 200), random.Next(10, 25), random.Next(30));
        double[][] hessians = Draw(() => Gram(random.Normals(random.Next(2) == 0 ? n * n : n * n / 2), n));
        double[][] rows = Draw(() => random.Normals(m * n)), sides = Draw(() => random.Uniforms(m, -0.2, 1));
        double[][] gradients = Draw(() => random.Normals(n)), bounds = Draw(() => random.Uniforms(n, -2, -1));
        var (x, y, z) = (new double[count * n], new double[count * m], new double[count * n]);
        var statuses = new QpBatch(count, n, m)
        {
            Hessian = Join(hessians),
            Gradient = Join(gradients),
            Rows = Join(rows),
            RowUpper = Join(sides),
            Lower = Join(bounds),
            Workers = random.Next(1, 4),
        }.Solve(x, y, z);
        bool isInLanes = QpPlan.SuitsLanes(n, m + n, sharesMatrices: hessians.Length + rows.Length == 2);
        for (var k = 0; k < count; k++)
        {
            var solver = new QpSolver(n, m);
            solver.SetHessian(hessians[k % hessians.Length]);
            solver.SetRows(rows[k % rows.Length]);
            Assert.Equal(
                solver.Solve(gradients[k % gradients.Length], rowUpper: sides[k % sides.Length], lower: bounds[k % bounds.Length]),
                statuses[k]);
            Assert.Equal(
                [.. solver.X, .. solver.RowMultipliers, .. solver.BoundMultipliers],
                (double[])[.. x.AsSpan(k * n, n), .. y.AsSpan(k * m, m), .. z.AsSpan(k * n, n)],
                (a, b) => Math.Abs(a - b) <= (isInLanes ? 1e-8 * (1 + Math.Abs(a)) : 0));
        }

        double[][] Draw(Func<double[]> one) => [.. Enumerable.Range(0, random.Next(3) == 0 ? count : 1).Select(_ => one())];
    });

    [Fact]
    public void LanesSolveMostProblemsWithTheirOwnMatrices() => Assert.InRange(Property.Count(200, random =>
    {
        int n = random.Next(1, 12), lane = random.Next(LaneQpSolver.Width);
        Qp qp = QpFamilies.Equalities(random, n) with { Upper = random.Uniforms(n) };
        var matrices = new OwnMatrices(n, qp.M, hasBounds: true);
        var lanes = new LaneQpSolver(matrices);
        matrices.Load(lane, qp.H, qp.A);
        lanes.Load(lane, qp.G, qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper);
        matrices.Factor();
        lanes.Solve();
        var (x, y, z) = (new double[n], new double[qp.M], new double[n]);
        bool isSolved = lanes.TryStore(lane, x, y, z);
        Assert.True(!isSolved || qp.KktError(x, y, z) < 1e-9);
        return isSolved;
    }), 180, 200);

    [Fact]
    public void EachProblemsOwnHessianIsJudgedAsASingleSolveWould()
    {
        double[] symmetric = [2, 1, 1, 2], upper = [2, 1, 0, 2], lower = [2, 0, 1, 2], indefinite = [1, 2, 2, 1], x = new double[10];
        double[] hessians = [.. symmetric, .. upper, .. lower, .. indefinite, 2, 1, double.NaN, 2];
        var batch = new QpBatch(5, 2, 0) { Hessian = hessians, Gradient = new double[] { -3, -3 }, Lower = new double[2] };
        QpStatus[] statuses = batch.Solve(x);
        Assert.Equal([QpStatus.Optimal, QpStatus.Optimal, QpStatus.InvalidData, QpStatus.NotConvex, QpStatus.InvalidData], statuses);
        Assert.All(x[..4], entry => Assert.Equal(1, entry, 1e-12));
    }

    [Fact]
    public void ProblemsInLanesMeetTheKktConditionsWhateverTheirNeighbours() => Property.Holds(40, random =>
    {
        const int Count = 23;
        int n = random.Next(1, 20), m = random.Next(2 * n);
        Qp shared = QpFamilies.Degenerate(random, n, m, n).Qp;
        Qp[] qps = [.. Enumerable.Range(0, Count).Select(_ => shared with { G = random.Normals(n, 3) })];
        double[][] Solve(Qp[] some)
        {
            var (x, y, z) = (new double[some.Length * n], new double[some.Length * m], new double[some.Length * n]);
            Assert.All(
                new QpBatch(some.Length, n, m)
                {
                    Hessian = shared.H,
                    Gradient = Join([.. some.Select(qp => qp.G)]),
                    Rows = shared.A,
                    RowLower = shared.RowLower,
                    RowUpper = shared.RowUpper,
                    Lower = shared.Lower,
                    Upper = shared.Upper,
                }.Solve(x, y, z),
                status => Assert.Equal(QpStatus.Optimal, status));
            return [.. some.Select((_, k) => (double[])[.. x.AsSpan(k * n, n), .. y.AsSpan(k * m, m), .. z.AsSpan(k * n, n)])];
        }

        double[][] answers = Solve(qps);
        Assert.All(qps.Zip(answers), one =>
            Assert.InRange(one.First.KktError(one.Second.AsSpan()[..n], one.Second.AsSpan()[n..^n], one.Second.AsSpan()[^n..]), 0, 1e-8));
        Assert.Equal(answers[1..].Reverse(), Solve([.. qps[1..].Reverse()]));
    });

    [Fact]
    public void TheLanesThemselvesSolveNearlyEveryOrdinaryProblem()
    {
        var random = new Random(1);
        Qp qp = QpFamilies.Inequalities(random, 8, 16);
        var lanes = new LaneQpSolver(SharedMatrices.TryCreate(8, qp.H, qp.A, hasBounds: true)!);
        double[] lower = random.Uniforms(8, -5, -2);
        Assert.InRange(
            Enumerable.Range(0, 200).Count(_ =>
            {
                lanes.Load(0, random.Normals(8), [], qp.RowUpper, lower, []);
                lanes.Solve();
                return lanes.TryStore(0, [], [], []);
            }),
            190,
            200);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void BadDataSpoilsOnlyItsOwnProblem(bool warmStart)
    {
        var batch = new QpBatch(3, 1, 0)
        {
            Hessian = Join([[2]]),
            Gradient = Join([[-2], [double.NaN], [-9]]),
            Upper = Join([[3]]),
            WarmStart = warmStart,
        };
        var x = new double[3];
        Assert.Equal([QpStatus.Optimal, QpStatus.InvalidData, QpStatus.Optimal], batch.Solve(x));
        Assert.Equal([1, double.NaN, 3], x.Select(value => Math.Round(value, 12)));
        Assert.All(batch.Solve(x, cancellationToken: new(canceled: true)), status => Assert.Equal(QpStatus.Cancelled, status));
    }

    [Fact]
    public void AWrongLengthIsNamed()
    {
        var batch = new QpBatch(3, 2, 0) { Hessian = new double[4], Gradient = new double[4] };
        Assert.Equal("Gradient", Assert.Throws<ArgumentException>(() => batch.Solve(new double[6])).ParamName);
    }

    private static double[] Join(double[][] items) => [.. items.SelectMany(item => item)];

    /// <summary>GᵀG, which is only semidefinite if G has fewer than n rows.</summary>
    private static double[] Gram(double[] g, int n) =>
        [.. Enumerable.Range(0, n * n).Select(k => Enumerable.Range(0, g.Length / n).Sum(r => g[r * n + k / n] * g[r * n + k % n]))];
}
