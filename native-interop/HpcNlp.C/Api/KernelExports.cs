using System.Buffers;
using System.Runtime.InteropServices;
using HpcNlp.Subproblems;

namespace HpcNlp.C.Api;

/// <summary>The three kernels, and batches of QPs.</summary>
internal static class KernelExports
{
    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_qp")]
    public static ErrorCode SolveQp(nint solver, nint qp, nint result) => Boundary.Guard((solver, qp, result), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        ref QpInput qp = ref Boundary.At<QpInput>(call.qp, "qp");
        result.Check(qp.N, qp.M);
        CancellationToken token = handle.Begin();
        QpSolver kernel = handle.Kernel(qp.N, qp.M, qp.Flags, static (n, m, options) => new QpSolver(n, m, options));
        if (!qp.Flags.HasFlag(KernelFlags.SameMatrices))
        {
            kernel.SetHessian(qp.Hessian.Span("hessian"));
            kernel.SetRows(qp.Rows.Span("rows"));
        }

        (kernel.MaxIterations, kernel.FeasibilityTolerance) = (handle.QpMaxIterations, handle.QpFeasibilityTolerance);
        bool isWarm = Start(qp.Flags, result, kernel.ActiveSet);
        QpStatus status = kernel.Solve(
            qp.Gradient.Span("gradient"), qp.RowLower.Span("row_lower"), qp.RowUpper.Span("row_upper"), qp.Lower.Span("lower"),
            qp.Upper.Span("upper"), isWarm, token);
        result.Write(status, kernel.Iterations, kernel.X, kernel.RowMultipliers, kernel.BoundMultipliers);
        result.Objective = status == QpStatus.Optimal ? kernel.Objective : double.NaN;
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_linf_qp")]
    public static ErrorCode SolveLinfQp(nint solver, nint qp, double mu, double nu, double cap, nint result) =>
        Boundary.Guard((solver, qp, penalty: new LinfPenalty(mu, nu), cap, result), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        ref QpInput qp = ref Boundary.At<QpInput>(call.qp, "qp");
        result.Check(qp.N, qp.M);
        CancellationToken token = handle.Begin();
        LinfQpSolver kernel = handle.Kernel(qp.N, qp.M, qp.Flags, static (n, m, options) => new LinfQpSolver(n, m, options));
        if (!qp.Flags.HasFlag(KernelFlags.SameMatrices))
        {
            kernel.SetHessian(qp.Hessian.Span("hessian"));
            kernel.SetRows(qp.Rows.Span("rows"));
        }

        (kernel.MaxIterations, kernel.FeasibilityTolerance) = (handle.QpMaxIterations, handle.QpFeasibilityTolerance);
        bool isWarm = Start(qp.Flags, result, kernel.ActiveSet);
        QpStatus status = kernel.Solve(
            qp.Gradient.Span("gradient"), call.penalty, qp.RowLower.Span("row_lower"), qp.RowUpper.Span("row_upper"),
            qp.Lower.Span("lower"), qp.Upper.Span("upper"), call.cap, isWarm, token);
        result.Write(status, kernel.Iterations, kernel.X, kernel.RowMultipliers, kernel.BoundMultipliers);
        result.Violation = kernel.Violation;
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_demyanov_lp")]
    public static ErrorCode SolveDemyanovLp(nint solver, nint lp, nint result) => Boundary.Guard((solver, lp, result), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        ref LpInput lp = ref Boundary.At<LpInput>(call.lp, "lp");
        result.Check(lp.N, lp.M);
        CancellationToken token = handle.Begin();
        DemyanovLpSolver kernel = handle.Kernel(lp.N, lp.M, lp.Flags, static (n, m, options) => new DemyanovLpSolver(n, m, options));
        if (!lp.Flags.HasFlag(KernelFlags.SameMatrices))
        {
            kernel.SetRows(lp.Rows.Exactly("rows", (long)lp.M * lp.N));
        }

        QpStatus status = kernel.Solve(
            lp.Gradient.Span("gradient"), lp.LeftSlopes.Span("left_slopes"), lp.RightSlopes.Span("right_slopes"), lp.Lower.Span("lower"),
            lp.Upper.Span("upper"), lp.Flags.HasFlag(KernelFlags.WarmStart), token);
        result.Write(status, kernel.Iterations, kernel.X, kernel.Slopes, kernel.BoundMultipliers);
        result.Objective = kernel.Objective;
        foreach (ref double slope in result.RowMultipliers.Span("row_multipliers"))
        {
            slope = -slope;
        }
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_qp_batch")]
    public static ErrorCode SolveQpBatch(nint solver, nint qp, int count, nint result, nint statuses) =>
        Boundary.Guard((solver, qp, count, result, statuses), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        ref QpInput qp = ref Boundary.At<QpInput>(call.qp, "qp");
        Span<int> codes = Boundary.Array<int>(call.statuses, call.count, "statuses");
        var batch = new QpBatch(call.count, qp.N, qp.M)
        {
            Hessian = qp.Hessian.Memory("hessian"),
            Gradient = qp.Gradient.Memory("gradient"),
            Rows = qp.Rows.Memory("rows"),
            RowLower = qp.RowLower.Memory("row_lower"),
            RowUpper = qp.RowUpper.Memory("row_upper"),
            Lower = qp.Lower.Memory("lower"),
            Upper = qp.Upper.Memory("upper"),
            WarmStart = qp.Flags.HasFlag(KernelFlags.WarmStart),
            Options = handle.KernelOptions,
            Workers = handle.Workers,
            FeasibilityTolerance = handle.QpFeasibilityTolerance,
        };
        QpStatus[] statuses = batch.Solve(
            result.X.Memory("x"), result.RowMultipliers.Memory("row_multipliers"), result.BoundMultipliers.Memory("bound_multipliers"),
            handle.Begin());
        for (int k = 0; k < statuses.Length; k++)
        {
            codes[k] = Result.CodeOf(statuses[k]);
        }

        result.Status = Result.CodeOf(statuses.FirstOrDefault(status => status != QpStatus.Optimal, QpStatus.Optimal));
    });

    /// <summary>Whether to start warm. If the flags say so, the signs of the result's multipliers are the active set.</summary>
    private static bool Start(KernelFlags flags, in Result result, QpActiveSet set)
    {
        if (!flags.HasFlag(KernelFlags.GivenActiveSet))
        {
            return flags.HasFlag(KernelFlags.WarmStart);
        }

        Span<double> y = result.RowMultipliers.Span("row_multipliers"), z = result.BoundMultipliers.Span("bound_multipliers");
        ActiveSide[] sides = ArrayPool<ActiveSide>.Shared.Rent(y.Length + z.Length);
        for (int c = 0; c < y.Length + z.Length; c++)
        {
            double multiplier = c < y.Length ? y[c] : z[c - y.Length];
            sides[c] = multiplier > 0 ? ActiveSide.Lower : multiplier < 0 ? ActiveSide.Upper : ActiveSide.None;
        }

        set.Set(sides.AsSpan(0, y.Length), sides.AsSpan(y.Length, z.Length));
        ArrayPool<ActiveSide>.Shared.Return(sides);
        return true;
    }
}
