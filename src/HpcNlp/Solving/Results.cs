using HpcNlp.Modeling;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Results that do not come straight from a method.</summary>
internal static class Results
{
    /// <summary>For a solve whose time ran out before its model was compiled: the start, where nothing has been evaluated.</summary>
    public static SolveResult Unstarted(Problem problem, in SolveRequest request, SolverOptions options)
    {
        double[] x = request.WarmStart is null ? problem.Start.ToArray() : [.. request.WarmStart.X];
        SolveStatus status = Verdict.Decide(Finding.None, request.Deadline.IsCancelled ? StopReason.Cancelled : StopReason.TimeLimit);
        return new SolveResult
        {
            Status = status,
            Message = Advice.For(status),
            Objective = double.NaN,
            X = [.. x.Select((value, j) => Math.Min(Math.Max(value, problem.Lower[j]), problem.Upper[j]))],
            ConstraintValues = [.. Enumerable.Repeat(double.NaN, problem.ConstraintCount)],
            ConstraintMultipliers = [.. new double[problem.ConstraintCount]],
            BoundMultipliers = [.. new double[x.Length]],
            Conflict = [],
            Violation = double.NaN,
            Stationarity = double.NaN,
            Method = options.Method.Name,
            Backend = options.Backend == Backend.Auto ? LinearAlgebra.Backends.Choose(x.Length) : options.Backend,
        };
    }

    /// <summary>Restates the result of a lifted model in the user's own variables and functions.</summary>
    public static SolveResult Lower(SolveResult lifted, ModelProblem source)
    {
        var (n, m) = (source.VariableCount, source.ConstraintCount);
        ReadOnlySpan<double> x = lifted.X.AsSpan(0, n);
        var constraints = new double[m];
        source.Constraints(x, constraints);
        return new SolveResult(lifted)
        {
            Objective = source.Objective(x),
            X = [.. x],
            ConstraintValues = [.. constraints],
            ConstraintMultipliers = lifted.ConstraintMultipliers[..m],
            BoundMultipliers = lifted.BoundMultipliers[..n],
            Conflict = [.. lifted.Conflict.Where(row => row < m)],
        };
    }
}
