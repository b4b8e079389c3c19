using System.Runtime.InteropServices;

namespace HpcNlp.Native;

/// <summary>The part of a library that each vendor spells differently: its version, its integers and its threads.</summary>
internal sealed unsafe class Runtime
{
    private const string MklMark = "MKL_Get_Version_String", OpenBlasMark = "openblas_get_config";

    private readonly delegate* unmanaged[Cdecl]<int, int> setThreads;
    private readonly delegate* unmanaged[Cdecl]<int> getThreads;

    /// <exception cref="EntryPointNotFoundException">The library is not this vendor's.</exception>
    public Runtime(nint handle, Vendor vendor, string file)
    {
        (Vendor, File) = (vendor, file);
        if (vendor == Vendor.Mkl)
        {
            // Choosing 32-bit integers must come before any other call. The answer is the choice that holds; bit 0 means 64.
            HasWideIntegers = NativeLibrary.TryGetExport(handle, "MKL_Set_Interface_Layer", out nint setInterface)
                && (((delegate* unmanaged[Cdecl]<int, int>)setInterface)(0) & 1) != 0;
            const int Capacity = 256;
            byte* text = stackalloc byte[Capacity + 1];
            ((delegate* unmanaged[Cdecl]<byte*, int, void>)NativeLibrary.GetExport(handle, MklMark))(text, Capacity);
            Version = new string((sbyte*)text).Trim();
            setThreads = (delegate* unmanaged[Cdecl]<int, int>)NativeLibrary.GetExport(handle, "MKL_Set_Num_Threads_Local");
            getThreads = (delegate* unmanaged[Cdecl]<int>)NativeLibrary.GetExport(handle, "MKL_Get_Max_Threads");
        }
        else
        {
            Version = new string(((delegate* unmanaged[Cdecl]<sbyte*>)NativeLibrary.GetExport(handle, OpenBlasMark))()).Trim();
            HasWideIntegers = Version.Contains("USE64BITINT", StringComparison.Ordinal);
            setThreads = (delegate* unmanaged[Cdecl]<int, int>)NativeLibrary.GetExport(handle, "openblas_set_num_threads");
            getThreads = (delegate* unmanaged[Cdecl]<int>)NativeLibrary.GetExport(handle, "openblas_get_num_threads");
        }
    }

    public Vendor Vendor { get; }

    /// <summary>The path or name that the library was loaded by.</summary>
    public string File { get; }

    /// <summary>The library's own description of itself.</summary>
    public string Version { get; }

    /// <summary>Whether the library expects 64-bit integers, which <see cref="Lapack"/> does not pass.</summary>
    public bool HasWideIntegers { get; }

    /// <summary>How many threads a call from this thread may use.</summary>
    public int Threads => getThreads();

    /// <summary>Sets <see cref="Threads"/> until the result is disposed of.</summary>
    /// <remarks>
    /// MKL keeps a count for each calling thread, and gets its old one back. OpenBLAS may have one for the whole process, which
    /// cannot be put back while another solve is in a call.
    /// </remarks>
    public ThreadScope UseThreads(int count) => new(this, setThreads(count));

    public static Vendor? Identify(nint handle) =>
        NativeLibrary.TryGetExport(handle, MklMark, out _) ? Vendor.Mkl
        : NativeLibrary.TryGetExport(handle, OpenBlasMark, out _) ? Vendor.OpenBlas
        : null;

    /// <summary>The time during which a count of threads holds.</summary>
    public readonly struct ThreadScope(Runtime runtime, int before) : IDisposable
    {
        public void Dispose() => _ = runtime.Vendor == Vendor.Mkl ? runtime.setThreads(before) : 0;
    }
}
