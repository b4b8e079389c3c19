using System.Runtime.InteropServices;
using HpcNlp.C.Curves;
using HpcNlp.Formats;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Subproblems;

namespace HpcNlp.C.Api;

/// <summary>Nonlinear problems, from callbacks, formulas, sparse matrices and files.</summary>
internal static class ProblemExports
{
    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_minimize")]
    public static ErrorCode Minimize(nint solver, nint problem, nint result) =>
        Boundary.Guard((solver, problem, result), static call => Solve(call.solver, call.problem, fit: null, call.result));

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_least_squares")]
    public static ErrorCode LeastSquares(nint solver, nint problem, nint fit, nint result) =>
        Boundary.Guard((solver, problem, fit, result), static call => Solve(call.solver, call.problem, call.fit, call.result));

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_fit_curves")]
    public static ErrorCode FitCurves(nint solver, nint curves, nint results) => Boundary.Guard((solver, curves, results), static call =>
    {
        var batch = new CurveBatch(Boundary.At<CurvesInput>(call.curves, "curves"), Boundary.At<CurveResults>(call.results, "results"));
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        batch.Solve(handle);
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_sparse_qp")]
    public static ErrorCode SolveSparseQp(nint solver, nint qp, nint result) => Boundary.Guard((solver, qp, result), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        ref SparseQpInput input = ref Boundary.At<SparseQpInput>(call.qp, "qp");
        result.Check(input.N, input.M);
        CancellationToken token = handle.Begin();
        var problem = new SparseQp(input);
        if (problem.IsConvex())
        {
            SolveResult solved = handle.Nonlinear().Run(problem, warmStart: null, token);
            result.Write(solved);
            problem.CompleteBoundMultipliers(solved, result.BoundMultipliers.Span("bound_multipliers"));
        }
        else
        {
            result.Write(QpStatus.NotConvex, 0, problem.Start, new double[input.M], new double[input.N]);
            Boundary.Say("H is not positive semidefinite on the equalities.");
        }
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_read_model")]
    public static ErrorCode ReadModel(nint path, nint model) => Boundary.Guard((path, model), static call =>
    {
        ref nint place = ref Boundary.At<nint>(call.model, "model");
        place = 0;
        place = Handle.Add(new ModelHandle(ModelFile.Read(Boundary.Text(call.path, "path"))));
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_model_size")]
    public static ErrorCode ModelSize(nint model, nint n, nint m) => Boundary.Guard((model, n, m), static call =>
    {
        Model model = Handle.Find<ModelHandle>(call.model).Model;
        (Boundary.At<int>(call.n, "n"), Boundary.At<int>(call.m, "m")) = (model.Variables.Count, model.Constraints.Count);
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_solve_model")]
    public static ErrorCode SolveModel(nint solver, nint model, nint result) => Boundary.Guard((solver, model, result), static call =>
    {
        ref Result result = ref Result.Begin(call.result);
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle), other = Handle.Take(call.model, out ModelHandle file);
        result.Check(file.Model.Variables.Count, file.Model.Constraints.Count);
        result.Write(handle.Nonlinear().Run(file.Model, warmStart: null, handle.Begin()));
    });

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_free_model")]
    public static ErrorCode FreeModel(nint model) => Boundary.Guard(model, Handle.Free<ModelHandle>);

    private static void Solve(nint solver, nint problem, nint? fit, nint resultPlace)
    {
        ref Result result = ref Result.Begin(resultPlace);
        using Handle.Lease lease = Handle.Take(solver, out SolverHandle handle);
        ProblemInput input = Boundary.At<ProblemInput>(problem, "problem");
        FitInput residuals = fit is { } place ? Boundary.At<FitInput>(place, "fit") : default;
        result.Check(input.N, input.M);
        Span<double> gradient = input.FinalGradient.Optional("final_gradient", input.N);
        var callbacks = new Callbacks(input);
        Problem stated = fit is null ? callbacks.ToProblem() : new CallbackResiduals(callbacks.ToProblem(residuals));
        FitOutput? report = stated is CallbackResiduals sum ? new FitOutput(residuals, sum) : null;
        Solver nonlinear = handle.Nonlinear(callbacks.Observer);
        SolveResult solved = nonlinear.Run(stated, callbacks.WarmStart, handle.Begin());
        gradient.Fill(double.NaN);
        if (!gradient.IsEmpty && double.IsFinite(solved.Objective))
        {
            nonlinear.LastGradient.CopyTo(gradient);
        }

        report?.Write(solved);
        result.Write(solved);
    }

    /// <summary>As hpcnlp_model.</summary>
    private sealed class ModelHandle(Model model) : Handle
    {
        public Model Model => model;
    }
}
