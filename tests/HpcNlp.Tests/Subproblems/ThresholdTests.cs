using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

/// <summary>The sizes on each side of every threshold and capacity of the QP kernels.</summary>
public class ThresholdTests
{
    /// <summary>Orders at which a guess begins or a panel fills, and numbers of rows at which a list fills or a search changes.</summary>
    public static TheoryData<int, int> Sizes()
    {
        (int N, int M)[] limits =
        [
            (4, 4), (8, 16), (12, 12), (16, 16), (32, 32), (40, 18), (48, 48), (64, 24),
            (56, 7), (96, 32), (128, 40), (10, 54), (24, 40), (44, 20), (10, 100), (40, 80),
        ];
        var sizes = new TheoryData<int, int>();
        foreach ((int n, int m) in limits.SelectMany(size => Neighbours(size.N, size.M)).Distinct())
        {
            sizes.Add(n, m);
        }

        return sizes;
    }

    /// <summary>The penalty goes up and down, so that ζ comes and goes while the matrices and their normals stay.</summary>
    [Theory, MemberData(nameof(Sizes))]
    public void BothKernelsReachAKktPoint(int n, int m) => Property.Holds(2, random =>
    {
        Qp qp = Boxed(QpFamilies.Degenerate(random, n, m, n).Qp);
        QpSolver plain = qp.CreateSolver();
        var elastic = new LinfQpSolver(n, m);
        elastic.SetHessian(qp.H);
        elastic.SetRows(qp.A);
        foreach (double linear in (double[])[0.1, 1e6, 1e6, 1e6, 0.1])
        {
            Assert.Equal(QpStatus.Optimal, qp.Solve(plain, warmStart: true));
            Assert.InRange(qp.KktError(plain.X, plain.RowMultipliers, plain.BoundMultipliers), 0, 1e-8);

            QpStatus status = elastic.Solve(qp.G, new(linear, 1), qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper, warmStart: true);
            Assert.Equal(QpStatus.Optimal, status);
            Assert.InRange(qp.KktError(elastic.X, elastic.RowMultipliers, elastic.BoundMultipliers, elastic.Violation), 0, 1e-7);
            qp = qp with { G = random.Normals(n, 10) };
        }
    });

    private static (int N, int M)[] Neighbours(int n, int m) => [(n - 1, m), (n, m - 1), (n, m), (n, m + 1), (n + 1, m)];

    /// <summary>Gives every constraint two finite sides, so that each takes a place in the lists.</summary>
    private static Qp Boxed(Qp qp) => qp with
    {
        RowLower = [.. qp.RowLower.Select(side => Math.Max(side, -100))],
        RowUpper = [.. qp.RowUpper.Select(side => Math.Min(side, 100))],
        Lower = [.. qp.Lower.Select(side => Math.Max(side, -100))],
        Upper = [.. qp.Upper.Select(side => Math.Min(side, 100))],
    };
}
