using System.Runtime.InteropServices;

namespace HpcNlp.C.Ipopt;

/// <summary>Ipopt's Fortran interface, as gfortran names it. A function returns 0 if it succeeds. A text's length comes last.</summary>
internal static unsafe class FortranExports
{
    [UnmanagedCallersOnly(EntryPoint = "ipcreate_")]
    public static nint Create(
        nint n, nint lower, nint upper, nint m, nint rowLower, nint rowUpper, nint jacobianCount, nint hessianCount, nint firstIndex,
        nint objective, nint constraints, nint gradient, nint jacobian, nint hessian) => IpoptCalls.Create(() => IpoptHandle.Create(
            (Whole(n), lower, upper), (Whole(m), rowLower, rowUpper), (Whole(jacobianCount), Whole(hessianCount), Whole(firstIndex)),
            (objective, constraints, gradient, jacobian), new FortranFunctions(objective, constraints, gradient, jacobian, hessian)));

    [UnmanagedCallersOnly(EntryPoint = "ipfree_")]
    public static void Free(nint* problem) => IpoptCalls.Try(() =>
    {
        Handle.Free<IpoptHandle>(Of(problem));
        *problem = 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "ipaddstroption_")]
    public static int AddText(nint* problem, nint key, nint value, int keyLength, int valueLength) =>
        Change(problem, handle => handle.SetOption(Text(key, keyLength), Text(value, valueLength)));

    [UnmanagedCallersOnly(EntryPoint = "ipaddnumoption_")]
    public static int AddNumber(nint* problem, nint key, nint value, int keyLength) =>
        Change(problem, handle => handle.SetNumber(Text(key, keyLength), Boundary.At<double>(value, "A value")));

    [UnmanagedCallersOnly(EntryPoint = "ipaddintoption_")]
    public static int AddInteger(nint* problem, nint key, nint value, int keyLength) =>
        Change(problem, handle => handle.SetNumber(Text(key, keyLength), Whole(value)));

    [UnmanagedCallersOnly(EntryPoint = "ipopenoutputfile_")]
    public static int OpenOutputFile(nint* problem, nint path, nint level, int pathLength) =>
        Change(problem, handle => handle.OpenOutputFile(Text(path, pathLength), Whole(level)));

    [UnmanagedCallersOnly(EntryPoint = "ipsetproblemscaling_")]
    public static int SetScaling(nint* problem, nint objective, nint variables, nint rows) =>
        Change(problem, handle => handle.ObjectiveScale = Boundary.At<double>(objective, "A scale"));

    [UnmanagedCallersOnly(EntryPoint = "ipsetcallback_")]
    public static void SetIntermediate(nint* problem, nint function) => Change(problem, handle => handle.Intermediate = function);

    [UnmanagedCallersOnly(EntryPoint = "ipunsetcallback_")]
    public static void UnsetIntermediate(nint* problem) => Change(problem, handle => handle.Intermediate = 0);

    [UnmanagedCallersOnly(EntryPoint = "ipsolve_")]
    public static int Solve(
        nint* problem, nint x, nint g, nint objective, nint multipliers, nint atLower, nint atUpper, nint integers, nint reals) =>
        IpoptCalls.Solve(Of(problem), new(x, g, objective, multipliers, atLower, atUpper), new(integers, reals));

    [UnmanagedCallersOnly(EntryPoint = "ipgetcurriterate_")]
    public static int GetIterate(
        nint* problem, nint scaled, nint wantsX, nint wantsZ, nint wantsG, nint wantsMultipliers, nint n, nint x, nint atLower,
        nint atUpper, nint m, nint g, nint multipliers) => Inspect(problem, iterate =>
    {
        var to = new SolveArrays(
            If(wantsX, x), If(wantsG, g), 0, If(wantsMultipliers, multipliers), If(wantsZ, atLower), If(wantsZ, atUpper));
        iterate.Sized(Whole(n), [to.X, to.AtLower], Whole(m), [to.Constraints, to.Multipliers]).Write(to);
    });

    [UnmanagedCallersOnly(EntryPoint = "ipgetcurrviolations_")]
    public static int GetViolations(
        nint* problem, nint scaled, nint wantsBounds, nint wantsProducts, nint wantsGradient, nint wantsRows, nint n, nint ofLower,
        nint ofUpper, nint lowerProducts, nint upperProducts, nint gradient, nint m, nint ofRows, nint rowProducts) =>
        Inspect(problem, iterate =>
    {
        nint[] x = [If(wantsBounds, ofLower), If(wantsBounds, ofUpper), If(wantsProducts, lowerProducts), If(wantsProducts, upperProducts)];
        (nint slopes, nint rows, nint products) = (If(wantsGradient, gradient), If(wantsRows, ofRows), If(wantsProducts, rowProducts));
        iterate.Sized(Whole(n), [.. x, slopes], Whole(m), [rows, products]).WriteViolations(x[0], x[1], x[2], x[3], slopes, rows, products);
    });

    private static nint Of(nint* problem) => problem is null ? 0 : *problem;

    private static int Whole(nint pointer) => Boundary.At<int>(pointer, "An integer");

    private static nint If(nint flag, nint array) => Whole(flag) != 0 ? array : 0;

    private static string Text(nint text, int length) => Marshal.PtrToStringUTF8(Boundary.NotNull(text, "A text"), length).TrimEnd();

    private static int Change(nint* problem, Action<IpoptHandle> change) => IpoptCalls.Change(Of(problem), change) ? 0 : 1;

    private static int Inspect(nint* problem, Action<IpoptIterate> read) => IpoptCalls.Inspect(Of(problem), read) ? 0 : 1;
}
