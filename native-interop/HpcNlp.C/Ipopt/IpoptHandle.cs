using System.Runtime.InteropServices;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;
using HpcNlp.Verdicts;

namespace HpcNlp.C.Ipopt;

/// <summary>The arrays that IpoptSolve reads and writes. All but x may be null.</summary>
internal readonly record struct SolveArrays(nint X, nint Constraints, nint Objective, nint Multipliers, nint AtLower, nint AtUpper);

/// <summary>As Ipopt's IpoptProblem: a statement with its options.</summary>
internal sealed partial class IpoptHandle(Statement statement) : Handle
{
    public IpoptOptions Options { get; set; } = IpoptOptions.InPlaceOfIpopt;

    /// <summary>What SetIpoptProblemScaling has said.</summary>
    public double ObjectiveScale { get; set; } = 1;

    /// <summary>The function that hears of iterations, or null.</summary>
    public nint Intermediate { get; set; }

    /// <summary>The iterate, while that function runs.</summary>
    public IpoptIterate? Current { get; private set; }

    /// <summary>Writes a line through C's own buffer, so that it keeps its place among the program's.</summary>
    public static void Print(string line) => _ = Puts(line);

    public static nint Create(
        (int N, nint Lower, nint Upper) x, (int M, nint Lower, nint Upper) g, (int Jacobian, int Hessian, int FirstIndex) entries,
        (nint F, nint G, nint Gradient, nint Jacobian) needed, IUserFunctions functions)
    {
        if (x.N < 1 || entries is not { Jacobian: >= 0, Hessian: >= 0, FirstIndex: 0 or 1 }
            || needed.F == 0 || needed.Gradient == 0 || (g.M > 0 && (needed.G == 0 || needed.Jacobian == 0)))
        {
            throw new ArgumentException("A size or the index style is out of range, or a callback is null.");
        }

        static double[] Copy(nint sides, int count, string name) => [.. Boundary.Array<double>(sides, count, name)];
        return Add(new IpoptHandle(new Statement(
            new InHostMode(functions), Copy(x.Lower, x.N, "x_L"), Copy(x.Upper, x.N, "x_U"), Copy(g.Lower, g.M, "g_L"),
            Copy(g.Upper, g.M, "g_U"), entries.Jacobian, entries.Hessian, entries.FirstIndex)));
    }

    public void SetOption(string key, string value) => Options = Options.WithForCallbacks(Keywords.Normalize(key), value);

    /// <summary>Ipopt reads its option file last, and so that wins.</summary>
    public IpoptOptions ReadOptionFile() => Options.WithFile((options, key, value) => options.WithForCallbacks(key, value));

    public ReturnStatus Solve(IpoptOptions options, SolveArrays arrays, UserData data)
    {
        (int n, int m) = (statement.Lower.Length, statement.RowLower.Length);
        using var stop = new CancellationTokenSource();
        var problem = new IpoptProblem(statement, options, Boundary.Array<double>(arrays.X, n, "x"), data, stop.Cancel)
        {
            Maximize = options.ReversesSense(ObjectiveScale),
        };
        SolveResult? warmStart = options.UsesMultipliers == true ? IpoptIterate.ReadWarmStart(arrays, n, m) : null;
        using var log = new SolveLog(options, Print, isAsIpopt: true);
        SolveResult? stopped = null;
        void Hear(Iteration iteration)
        {
            if (!stop.IsCancellationRequested && (stopped = Report(iteration, problem, data)) is not null)
            {
                stop.Cancel();
            }
        }

        Action<Iteration>? listeners = Intermediate == 0 ? log.Rows : log.Rows + Hear;
        SolveResult result = new Solver(options.Solver with { OnIteration = listeners }).Run(problem, warmStart, stop.Token);
        stopped?.Elapsed = result.Elapsed;
        result = stopped ?? (problem.HasHessianFailed ? WithFailedHessian(result) : result);
        new IpoptIterate(problem, result).Write(arrays);
        log.Finish(result);
        log.Write(SolveLog.SummaryLevel, $"{Names.Product}: {result.Message} {options.IgnoredNote}".TrimEnd());
        return CodeOf(result.Status, options);
    }

    [LibraryImport("libc", EntryPoint = "puts", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Puts(string line);

    private static ReturnStatus CodeOf(SolveStatus status, IpoptOptions options) => status switch
    {
        SolveStatus.Optimal => ReturnStatus.Succeeded,
        SolveStatus.Infeasible => ReturnStatus.Infeasible,
        SolveStatus.Unbounded => ReturnStatus.Diverging,
        SolveStatus.Cancelled => ReturnStatus.StopRequested,
        SolveStatus.IterationLimit or SolveStatus.EvaluationLimit => ReturnStatus.IterationLimit,
        SolveStatus.TimeLimit => options.Seconds.Wall < options.Seconds.Cpu ? ReturnStatus.WallTimeLimit : ReturnStatus.CpuTimeLimit,
        SolveStatus.EvaluationError => ReturnStatus.InvalidNumber,
        _ => ReturnStatus.DirectionTooSmall,
    };

    private static SolveResult WithFailedHessian(SolveResult result) => new(result)
    {
        Status = SolveStatus.EvaluationError,
        Message = "eval_h has failed inside the bounds. To do without it, set hessian_approximation to limited-memory.",
        Objective = result.Objective,
        X = result.X,
        ConstraintValues = result.ConstraintValues,
        ConstraintMultipliers = result.ConstraintMultipliers,
        BoundMultipliers = result.BoundMultipliers,
    };

    /// <summary>Calls the function that hears of iterations. If that asks to stop, the result is the iterate that it was shown.</summary>
    private SolveResult? Report(Iteration iteration, Problem problem, UserData data)
    {
        static double Known(double quantity) => double.IsNaN(quantity) ? 0 : quantity;
        IterationState state = iteration.Copy();
        var progress = new Progress(
            iteration.Number, iteration.Objective, iteration.Violation, iteration.Stationarity, Known(iteration.Quantity("barrier")),
            Known(iteration.Quantity("shift")), Known(iteration.Quantity("step")));
        Current = new IpoptIterate(problem, iteration.Objective, state);
        bool goesOn = Intermediate == 0 || statement.Functions.Report(Intermediate, progress, data);
        Current = null;
        return goesOn ? null : new SolveResult
        {
            Status = SolveStatus.Cancelled,
            Message = "The intermediate callback has asked to stop.",
            Objective = iteration.Objective,
            X = [.. state.X],
            ConstraintValues = [.. state.Constraints],
            ConstraintMultipliers = [.. state.Multipliers],
            BoundMultipliers = [.. state.BoundMultipliers],
            Violation = iteration.Violation,
            Stationarity = iteration.Stationarity,
            Iterations = iteration.Number,
            Evaluations = iteration.Evaluations,
        };
    }
}
