using System.Runtime.InteropServices;

namespace HpcNlp.C;

/// <summary>
/// Switches between the host's floating-point mode and the default one. The solver computes with infinities and NaN, so a host that
/// traps them would be killed. Its callbacks still run in its own mode.
/// </summary>
internal static partial class FloatingPoint
{
    /// <summary>FE_DFL_MODE, and a mask that covers FE_ALL_EXCEPT.</summary>
    private const int DefaultMode = -1, AllExceptions = -1;

    /// <summary>That of the call under way on this thread, unless it is the default.</summary>
    [ThreadStatic]
    private static State? host;

    /// <summary>Sets the default mode for the length of a call from the host.</summary>
    public static Call Enter()
    {
        var call = new Call(host);
        host = Mask();
        return call;
    }

    /// <summary>Sets the host's mode for the length of a callback.</summary>
    public static Callback Leave()
    {
        host?.Restore();
        return default;
    }

    /// <summary>Sets the default mode, and returns the state before if that was another.</summary>
    private static State? Mask()
    {
        _ = GetMode(out long before);
        _ = SetMode(DefaultMode);
        _ = GetMode(out long after);
        return before == after ? null : new State(before, TestFlags(AllExceptions));
    }

    [LibraryImport("libm", EntryPoint = "fegetmode"), SuppressGCTransition]
    private static partial int GetMode(out long mode);

    [LibraryImport("libm", EntryPoint = "fesetmode"), SuppressGCTransition]
    private static partial int SetMode(nint mode);

    [LibraryImport("libm", EntryPoint = "fetestexcept"), SuppressGCTransition]
    private static partial int TestFlags(int exceptions);

    [LibraryImport("libm", EntryPoint = "feclearexcept"), SuppressGCTransition]
    private static partial int ClearFlags(int exceptions);

    /// <summary>A femode_t, and the exceptions that had been flagged.</summary>
    internal readonly record struct State(long Mode, int Flags)
    {
        /// <summary>The flags that we have raised go first, since the x87 unit would trap on them later.</summary>
        public unsafe void Restore()
        {
            long mode = Mode;
            _ = ClearFlags(~Flags);
            _ = SetMode((nint)(&mode));
        }
    }

    /// <param name="outer">The state of the call from whose callback this one was made.</param>
    internal readonly struct Call(State? outer) : IDisposable
    {
        public void Dispose()
        {
            host?.Restore();
            host = outer;
        }
    }

    internal readonly struct Callback : IDisposable
    {
        public void Dispose() => host = host is null ? null : Mask();
    }
}
