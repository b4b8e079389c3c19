using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

public class BoundExchangeTests
{
    [Fact]
    public void UsersFamiliesMeetTheKktConditionsFromColdAndThenFromWarm() => Property.Holds(90, random =>
    {
        Qp qp = UserQps.Families[random.Next(UserQps.Families.Count)].Draw(random, 2 * random.Next(8, 50));
        QpSolver solver = qp.CreateSolver();
        foreach (Qp one in (Qp[])[qp, qp with { G = [.. qp.G.Select(entry => entry * (1 + 0.05 * random.Normal()))] }])
        {
            Assert.Equal(QpStatus.Optimal, one.Solve(solver, warmStart: one != qp));
            Assert.InRange(one.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-8);
        }
    });
}
