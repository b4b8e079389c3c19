using System.Runtime.InteropServices;
using HpcNlp.Formats;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.C.Ipopt;

/// <summary>What the C and the Fortran exports share. Ipopt has no function for an error's cause, so that is printed.</summary>
internal static unsafe class IpoptCalls
{
    public static bool Try(Action body) => Run(body, () => null) == ErrorCode.Ok;

    public static nint Create(Func<nint> create)
    {
        nint problem = 0;
        Try(() => problem = create());
        return problem;
    }

    /// <summary>A callback may change options too, so the handle is not taken.</summary>
    public static bool Change(nint problem, Action<IpoptHandle> change)
    {
        IpoptHandle? handle = null;
        return Run(() => change(handle = Handle.Find<IpoptHandle>(problem)), () => handle?.Options) == ErrorCode.Ok;
    }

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
        ReturnStatus status = ReturnStatus.InvalidProblem;
        IpoptOptions? options = null;
        void Body()
        {
            using Handle.Lease lease = Handle.Take(problem, out IpoptHandle handle);
            (status, options) = (ReturnStatus.InvalidOption, handle.Options);
            options = handle.ReadOptionFile();
            status = ReturnStatus.InvalidProblem;
            try
            {
                status = handle.Solve(options, arrays, data);
            }
            catch (StructureException error)
            {
                status = error.Status;
                throw;
            }
        }

        return (int)(Run(Body, () => options) switch
        {
            ErrorCode.NoMemory => ReturnStatus.NoMemory,
            ErrorCode.InternalError => ReturnStatus.InternalError,
            ErrorCode.BadFile or ErrorCode.NoBackend => ReturnStatus.InvalidOption,
            _ => status,
        });
    }

    /// <summary>Prints the cause of an error, unless the options that were known by then ask for silence.</summary>
    private static ErrorCode Run(Action body, Func<IpoptOptions?> options)
    {
        ErrorCode code = Boundary.Guard(body, static run => run());
        if (code != ErrorCode.Ok && options() is not { IsSilent: true })
        {
            IpoptHandle.Print($"{Names.Product}: {Marshal.PtrToStringUTF8((nint)Boundary.Message)}");
        }

        return code;
    }
}
