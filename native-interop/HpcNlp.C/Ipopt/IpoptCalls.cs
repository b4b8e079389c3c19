using System.Runtime.InteropServices;
using HpcNlp.Formats;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.C.Ipopt;

/// <summary>What the C and the Fortran exports share. Ipopt has no function for an error's cause, so that is printed.</summary>
internal static unsafe class IpoptCalls
{
    /// <summary>Values of Ipopt's ApplicationReturnStatus.</summary>
    private const int InvalidProblem = -11, InvalidOption = -12, NoMemory = -102, InternalError = -199;

    public static bool Try(Action body) => Run(body) == ErrorCode.Ok;

    public static nint Create(Func<nint> create)
    {
        nint problem = 0;
        Try(() => problem = create());
        return problem;
    }

    /// <summary>A callback may change options too, so the handle is not taken.</summary>
    public static bool Change(nint problem, Action<IpoptHandle> change) => Try(() => change(Handle.Find<IpoptHandle>(problem)));

    public static void SetNumber(this IpoptHandle handle, string key, double value) => handle.SetOption(key, Numbers.Format(value));

    public static void OpenOutputFile(this IpoptHandle handle, string path, int level)
    {
        File.WriteAllText(path, "");
        handle.Options = handle.Options.With("output_file", path).With("file_append", "yes").With("file_print_level", $"{level}");
    }

    public static bool Inspect(nint problem, Action<IpoptIterate> read) =>
        Change(problem, handle => read(handle.Current ?? throw new ArgumentException("There is an iterate only during the callback.")));

    public static int Solve(nint problem, SolveArrays arrays, UserData data)
    {
        int status = InvalidProblem;
        ErrorCode error = Run(() =>
        {
            using Handle.Lease lease = Handle.Take(problem, out IpoptHandle handle);
            status = InvalidOption;
            IpoptOptions options = handle.ReadOptionFile();
            status = InvalidProblem;
            status = CodeOf(handle.Solve(options, arrays, data), options);
        });
        return error switch
        {
            ErrorCode.NoMemory => NoMemory,
            ErrorCode.InternalError => InternalError,
            ErrorCode.BadFile or ErrorCode.NoBackend => InvalidOption,
            _ => status,
        };
    }

    private static ErrorCode Run(Action body)
    {
        ErrorCode code = Boundary.Guard(body, static run => run());
        if (code != ErrorCode.Ok)
        {
            IpoptHandle.Print($"{Names.Product}: {Marshal.PtrToStringUTF8((nint)Boundary.Message)}");
        }

        return code;
    }

    /// <summary>Clients take 0 and 1 for a success, so nothing but a minimum gets either.</summary>
    private static int CodeOf(SolveStatus status, IpoptOptions options) => status switch
    {
        SolveStatus.Optimal => 0,
        SolveStatus.Infeasible => 2,
        SolveStatus.Unbounded => 4,
        SolveStatus.Cancelled => 5,
        SolveStatus.IterationLimit or SolveStatus.EvaluationLimit => -1,
        SolveStatus.TimeLimit => options.Seconds.Wall < options.Seconds.Cpu ? -5 : -4,
        SolveStatus.EvaluationError => -13,
        _ => 3,
    };
}
