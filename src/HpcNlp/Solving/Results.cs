using System.Runtime.InteropServices;
using HpcNlp.Diagnostics;
using HpcNlp.Modeling;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Results that do not come straight from a method.</summary>
internal static class Results
{
    /// <summary>For a solve whose time ran out before its model was compiled: the start, where nothing has been evaluated.</summary>
    public static SolveResult Unstarted(Problem problem, in SolveRequest request, SolverOptions options)
    {
        SolveStatus status = Verdict.Decide(Finding.None, request.Deadline.IsCancelled ? StopReason.Cancelled : StopReason.TimeLimit);
        double[] start = problem.Start.ToArray();
        request.WarmStart?.X.CopyTo(start);
        return Unevaluated(problem, start, options, status, Advice.For(status), conflict: []);
    }

    /// <summary>For a problem with a lower side above its upper one; otherwise null.</summary>
    public static SolveResult? IfCrossed(Problem problem, SolverOptions options)
    {
        int variable = FirstCrossed(problem.Lower, problem.Upper), row = FirstCrossed(problem.ConstraintLower, problem.ConstraintUpper);
        if (variable < 0 && row < 0)
        {
            return null;
        }

        var (name, lower, upper) = variable >= 0
            ? (problem.VariableName(variable), problem.Lower[variable], problem.Upper[variable])
            : (problem.ConstraintName(row), problem.ConstraintLower[row], problem.ConstraintUpper[row]);
        string message = FormattableString.Invariant($"The bounds of {name} cross: the lower is {lower} and the upper is {upper}.");
        SolveStatus status = Verdict.Decide(Finding.Infeasible, StopReason.Finished);
        return Unevaluated(problem, problem.Start.ToArray(), options, status, message, variable >= 0 ? [] : [row]);
    }

    private static int FirstCrossed(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        int k = 0;
        while (k < lower.Length && !(lower[k] > upper[k]))
        {
            k++;
        }

        return k < lower.Length ? k : -1;
    }

    private static SolveResult Unevaluated(
        Problem problem, double[] x, SolverOptions options, SolveStatus status, string message, int[] conflict)
    {
        return new SolveResult
        {
            Status = status,
            Message = message,
            Objective = double.NaN,
            X = [.. x.Select((value, j) => Math.Min(Math.Max(value, problem.Lower[j]), problem.Upper[j]))],
            ConstraintValues = [.. Enumerable.Repeat(double.NaN, problem.ConstraintCount)],
            ConstraintMultipliers = [.. new double[problem.ConstraintCount]],
            BoundMultipliers = [.. new double[x.Length]],
            Conflict = [.. conflict],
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
            Lifted = lifted,
            IsOnCorner = lifted.IsOnCorner,
            Objective = source.Objective(x),
            X = [.. x],
            ConstraintValues = [.. constraints],
            ConstraintMultipliers = lifted.ConstraintMultipliers[..m],
            BoundMultipliers = lifted.BoundMultipliers[..n],
            Conflict = [.. lifted.Conflict.Where(row => row < m)],
            RankedConflict = [.. lifted.RankedConflict.Where(part => part.Index < (part.IsBound ? n : m))],
        };
    }

    /// <summary>A minimum that was found and proven in the lanes. It keeps the arrays.</summary>
    public static SolveResult Proven(
        double objective, (double[] X, double[] Constraints) values, (double[] Rows, double[] Bounds) multipliers,
        (double Violation, double Stationarity) errors, (int Iterations, int Evaluations) effort, FitReport? fit) => new()
        {
            Status = SolveStatus.Optimal,
            Message = Advice.For(SolveStatus.Optimal),
            Objective = objective,
            X = ImmutableCollectionsMarshal.AsImmutableArray(values.X),
            ConstraintValues = ImmutableCollectionsMarshal.AsImmutableArray(values.Constraints),
            ConstraintMultipliers = ImmutableCollectionsMarshal.AsImmutableArray(multipliers.Rows),
            BoundMultipliers = ImmutableCollectionsMarshal.AsImmutableArray(multipliers.Bounds),
            Conflict = [],
            Violation = errors.Violation,
            Stationarity = errors.Stationarity,
            Iterations = effort.Iterations,
            Evaluations = effort.Evaluations,
            Method = Method.Auto.Name,
            Attempt = HeadStart.Attempt,
            Backend = Backend.Simd,
            Fit = fit,
        };
}
