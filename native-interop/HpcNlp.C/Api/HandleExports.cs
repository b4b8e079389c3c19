using System.Runtime.InteropServices;
using HpcNlp.Interop;

namespace HpcNlp.C.Api;

/// <summary>The version, the messages, and a solver's life and options.</summary>
internal static unsafe class HandleExports
{
    private static readonly nint VersionText = Boundary.Constant(Names.Version), Unknown = Boundary.Constant("unknown");
    private static readonly nint[] StatusTexts = [.. Result.StatusNames.Select(Boundary.Constant)];

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_version")]
    public static nint Version() => VersionText;

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_status_name")]
    public static nint StatusName(int status) => (uint)status < StatusTexts.Length ? StatusTexts[status] : Unknown;

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_message")]
    public static byte* Message() => Boundary.Message;

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_create")]
    public static ErrorCode Create(nint solver) =>
        Boundary.Guard(solver, static place => Boundary.At<nint>(place, "solver") = Handle.Add(new SolverHandle()));

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_free")]
    public static ErrorCode Free(nint solver) => Boundary.Guard(solver, Handle.Free<SolverHandle>);

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_cancel")]
    public static ErrorCode Cancel(nint solver) => Boundary.Guard(solver, static number => Handle.Find<SolverHandle>(number).Cancel());

    [UnmanagedCallersOnly(EntryPoint = "hpcnlp_set_option")]
    public static ErrorCode SetOption(nint solver, nint name, nint value) => Boundary.Guard((solver, name, value), static call =>
    {
        using Handle.Lease lease = Handle.Take(call.solver, out SolverHandle handle);
        handle.SetOption(Keywords.Normalize(Boundary.Text(call.name, "name")), Boundary.Text(call.value, "value"));
    });
}
