using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf;

/// <summary>Cold solves on a workspace that exists. Each copies and checks the matrices, and factors the Hessian.</summary>
internal static class QpWork
{
    /// <summary>The first family of QPs, with 2n rows.</summary>
    public static Qp Standard(int n, int seed = 1) => QpFamilies.Inequalities(new Random(seed), n, 2 * n);

    public static QpStatus SolveCold(this Qp qp, QpSolver solver)
    {
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        return qp.Solve(solver);
    }

    public static QpStatus SolveCold(this Qp qp, LinfQpSolver solver, LinfPenalty penalty)
    {
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        return solver.Solve(qp.G, penalty, qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper);
    }
}
