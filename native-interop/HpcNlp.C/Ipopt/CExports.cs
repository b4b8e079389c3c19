using System.Runtime.InteropServices;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.C.Ipopt;

/// <summary>The functions of IpStdCInterface.h. A bool is returned as a whole int, which is what Ipopt before 3.14 did.</summary>
internal static class CExports
{
    [UnmanagedCallersOnly(EntryPoint = "CreateIpoptProblem")]
    public static nint Create(
        int n, nint lower, nint upper, int m, nint rowLower, nint rowUpper, int jacobianCount, int hessianCount, int firstIndex,
        nint objective, nint constraints, nint gradient, nint jacobian, nint hessian) => IpoptCalls.Create(() => IpoptHandle.Create(
            (n, lower, upper), (m, rowLower, rowUpper), (jacobianCount, hessianCount, firstIndex),
            (objective, constraints, gradient, jacobian), new CFunctions(objective, constraints, gradient, jacobian, hessian)));

    [UnmanagedCallersOnly(EntryPoint = "FreeIpoptProblem")]
    public static void Free(nint problem) => _ = problem == 0 || IpoptCalls.Try(() => Handle.Free<IpoptHandle>(problem));

    [UnmanagedCallersOnly(EntryPoint = "AddIpoptStrOption")]
    public static int AddText(nint problem, nint key, nint value) =>
        Change(problem, handle => handle.SetOption(Key(key), Boundary.Text(value, "val")));

    [UnmanagedCallersOnly(EntryPoint = "AddIpoptNumOption")]
    public static int AddNumber(nint problem, nint key, double value) => Change(problem, handle => handle.SetNumber(Key(key), value));

    [UnmanagedCallersOnly(EntryPoint = "AddIpoptIntOption")]
    public static int AddInteger(nint problem, nint key, int value) => Change(problem, handle => handle.SetNumber(Key(key), value));

    [UnmanagedCallersOnly(EntryPoint = "OpenIpoptOutputFile")]
    public static int OpenOutputFile(nint problem, nint path, int level) =>
        Change(problem, handle => handle.OpenOutputFile(Boundary.Text(path, "file_name"), level));

    /// <summary>We scale for ourselves. Only the sign of the objective's scale changes the problem.</summary>
    [UnmanagedCallersOnly(EntryPoint = "SetIpoptProblemScaling")]
    public static int SetScaling(nint problem, double objective, nint variables, nint rows) =>
        Change(problem, handle => handle.ObjectiveScale = objective);

    [UnmanagedCallersOnly(EntryPoint = "SetIntermediateCallback")]
    public static int SetIntermediate(nint problem, nint function) => Change(problem, handle => handle.Intermediate = function);

    [UnmanagedCallersOnly(EntryPoint = "IpoptSolve")]
    public static int Solve(nint problem, nint x, nint g, nint objective, nint multipliers, nint atLower, nint atUpper, nint data) =>
        IpoptCalls.Solve(problem, new(x, g, objective, multipliers, atLower, atUpper), new(data));

    [UnmanagedCallersOnly(EntryPoint = "GetIpoptCurrentIterate")]
    public static int GetIterate(nint problem, byte scaled, int n, nint x, nint atLower, nint atUpper, int m, nint g, nint multipliers) =>
        Inspect(problem, iterate =>
            iterate.Sized(n, [x, atLower, atUpper], m, [g, multipliers]).Write(new(x, g, 0, multipliers, atLower, atUpper)));

    [UnmanagedCallersOnly(EntryPoint = "GetIpoptCurrentViolations")]
    public static int GetViolations(
        nint problem, byte scaled, int n, nint ofLower, nint ofUpper, nint lowerProducts, nint upperProducts, nint gradient, int m,
        nint ofRows, nint rowProducts) => Inspect(problem, iterate => iterate
            .Sized(n, [ofLower, ofUpper, lowerProducts, upperProducts, gradient], m, [ofRows, rowProducts])
            .WriteViolations(ofLower, ofUpper, lowerProducts, upperProducts, gradient, ofRows, rowProducts));

    [UnmanagedCallersOnly(EntryPoint = "GetIpoptVersion")]
    public static void GetVersion(nint major, nint minor, nint release) => IpoptCalls.Try(() =>
        (Boundary.At<int>(major, "major"), Boundary.At<int>(minor, "minor"), Boundary.At<int>(release, "release")) =
            (IpoptWording.Version.Major, IpoptWording.Version.Minor, IpoptWording.Version.Build));

    private static string Key(nint key) => Boundary.Text(key, "keyword");

    private static int Change(nint problem, Action<IpoptHandle> change) => IpoptCalls.Change(problem, change) ? 1 : 0;

    private static int Inspect(nint problem, Action<IpoptIterate> read) => IpoptCalls.Inspect(problem, read) ? 1 : 0;
}
