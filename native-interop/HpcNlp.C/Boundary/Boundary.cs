using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using HpcNlp.Interop;

namespace HpcNlp.C;

/// <summary>As hpcnlp_error.</summary>
internal enum ErrorCode
{
    Ok,
    BadArgument,
    BadHandle,
    Busy,
    BadFile,
    NoMemory,
    NoBackend,
    CallbackFailed,
    InternalError,
}

/// <summary>An error that has no type of its own in .NET.</summary>
internal sealed class CodedException(ErrorCode code, string message) : Exception(message)
{
    public ErrorCode Code => code;
}

/// <summary>Where C meets .NET: exceptions become codes and a message, and pointers are checked.</summary>
internal static unsafe class Boundary
{
    /// <summary>Pinned, and collected when its thread ends.</summary>
    [ThreadStatic]
    private static byte[]? message;

    public static byte* Message => Address(message ?? Say(""));

    /// <summary>Runs the body of an export. Its arguments come as a state, so that no call allocates a closure.</summary>
    public static ErrorCode Guard<T>(T state, Action<T> body)
    {
        using FloatingPoint.Call call = FloatingPoint.Enter();
        try
        {
            body(state);
            return ErrorCode.Ok;
        }
        catch (Exception error)
        {
            ErrorCode code = CodeOf(error);
            Say(code == ErrorCode.InternalError ? error.ToString() : Errors.Describe(error));
            return code;
        }
    }

    /// <summary>Sets this thread's message.</summary>
    public static byte[] Say(string text)
    {
        int length = Encoding.UTF8.GetMaxByteCount(text.Length) + 1;
        message = message?.Length >= length ? message : GC.AllocateArray<byte>(length, pinned: true);
        message[Encoding.UTF8.GetBytes(text, message)] = 0;
        return message;
    }

    /// <summary>A text that lives as long as the process.</summary>
    public static nint Constant(string text) => Marshal.StringToCoTaskMemUTF8(text);

    public static string Text(nint pointer, string name) => Marshal.PtrToStringUTF8(NotNull(pointer, name))!;

    public static ref T At<T>(nint pointer, string name)
        where T : unmanaged => ref *(T*)NotNull(pointer, name);

    public static nint NotNull(nint pointer, string name) => pointer != 0 ? pointer : throw new ArgumentException($"{name} is null.");

    /// <summary>An array, whose pointer may be null if it is empty.</summary>
    public static Span<T> Array<T>(nint pointer, long length, string name)
        where T : unmanaged => length is < 0 or > int.MaxValue
        ? throw new ArgumentException($"{name} cannot have {length} entries.")
        : length == 0 ? default : new Span<T>((T*)NotNull(pointer, name), (int)length);

    private static byte* Address(byte[] pinned) => (byte*)Unsafe.AsPointer(ref pinned[0]);

    private static ErrorCode CodeOf(Exception error) => error switch
    {
        CodedException coded => coded.Code,
        ArgumentException or InvalidOperationException or NotSupportedException => ErrorCode.BadArgument,
        IOException or FormatException or UnauthorizedAccessException => ErrorCode.BadFile,
        OutOfMemoryException => ErrorCode.NoMemory,
        DllNotFoundException => ErrorCode.NoBackend,
        _ => ErrorCode.InternalError,
    };
}
