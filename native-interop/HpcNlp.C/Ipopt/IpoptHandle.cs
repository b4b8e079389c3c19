using System.Runtime.InteropServices;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.C.Ipopt;

/// <summary>The arrays that IpoptSolve reads and writes. All but x may be null.</summary>
internal readonly record struct SolveArrays(nint X, nint Constraints, nint Objective, nint Multipliers, nint AtLower, nint AtUpper);

/// <summary>As Ipopt's IpoptProblem: a statement with its options.</summary>
internal sealed partial class IpoptHandle(Statement statement) : Handle
{
    public IpoptOptions Options { get; set; } = new();

    /// <summary>What SetIpoptProblemScaling has said. As in Ipopt, it counts only under nlp_scaling_method=user-scaling.</summary>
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
            functions, Copy(x.Lower, x.N, "x_L"), Copy(x.Upper, x.N, "x_U"), Copy(g.Lower, g.M, "g_L"), Copy(g.Upper, g.M, "g_U"),
            entries.Jacobian, entries.Hessian, entries.FirstIndex)));
    }

    public void SetOption(string key, string value) => Options = Options.WithForCallbacks(Keywords.Normalize(key), value);

    /// <summary>Ipopt reads its option file last, and so that wins.</summary>
    public IpoptOptions ReadOptionFile() => Options.WithFile((options, key, value) => options.WithForCallbacks(key, value));

    public SolveStatus Solve(IpoptOptions options, SolveArrays arrays, UserData data)
    {
        (int n, int m) = (statement.Lower.Length, statement.RowLower.Length);
        Span<double> x = Boundary.Array<double>(arrays.X, n, "x");
        var problem = new IpoptProblem(statement, options, x, data)
        {
            Maximize = options.ReversesSense != (options.HasUserScaling && ObjectiveScale < 0),
        };
        SolveResult? warmStart = options.UsesMultipliers == true ? IpoptIterate.ReadWarmStart(arrays, n, m) : null;
        using var log = new SolveLog(options, Print, isAsIpopt: true);
        using var stop = new CancellationTokenSource();
        Action<Iteration>? report = Intermediate == 0 ? null : iteration => Report(iteration, problem, data, stop);
        SolveResult result = new Solver(options.Solver with { OnIteration = log.Rows + report }).Run(problem, warmStart, stop.Token);
        new IpoptIterate(problem, result).Write(arrays);
        log.Finish(result);
        log.Write(SolveLog.SummaryLevel, $"{Names.Product}: {result.Message} {options.IgnoredNote}".TrimEnd());
        return result.Status;
    }

    [LibraryImport("libc", EntryPoint = "puts", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Puts(string line);

    private void Report(Iteration iteration, Problem problem, UserData data, CancellationTokenSource stop)
    {
        static double Known(double quantity) => double.IsNaN(quantity) ? 0 : quantity;
        Current = new IpoptIterate(problem, iteration.Objective, iteration.Copy());
        var progress = new Progress(
            iteration.Number, iteration.Objective, iteration.Violation, iteration.Stationarity, Known(iteration.Quantity("mu")),
            Known(iteration.Quantity("shift")), Known(iteration.Quantity("step")));
        if (!stop.IsCancellationRequested && !statement.Functions.Report(Intermediate, progress, data))
        {
            stop.Cancel();
        }

        Current = null;
    }
}
