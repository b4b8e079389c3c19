using System.Runtime.InteropServices;
using HpcNlp.Formats;

namespace HpcNlp.C.Api;

/// <summary>Nonlinear problems, from callbacks and from files.</summary>
internal static class ProblemExports
{
    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_minimize")]
    public static ErrorCode Minimize(nint solver, nint problem, nint result) =>
        Boundary.Guard((solver, problem, result), static call => Solve(call.solver, call.problem, fit: null, call.result));

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_least_squares")]
    public static ErrorCode LeastSquares(nint solver, nint problem, nint fit, nint result) =>
        Boundary.Guard((solver, problem, fit, result), static call => Solve(call.solver, call.problem, call.fit, call.result));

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
        Span<double> errors = residuals.StandardErrors.Optional("standard_errors", input.N);
        var callbacks = new Callbacks(input);
        Problem stated = fit is null ? callbacks.ToProblem() : callbacks.ToProblem(residuals);
        SolveResult solved = handle.Nonlinear(callbacks.Observer).Run(stated, callbacks.WarmStart, handle.Begin());
        errors.Fill(double.NaN);
        (errors.IsEmpty ? null : solved.Fit)?.StandardErrors.CopyTo(errors);
        result.Write(solved);
    }

    /// <summary>As hpcnlp_model.</summary>
    private sealed class ModelHandle(Model model) : Handle
    {
        public Model Model => model;
    }
}
