using System.Runtime.InteropServices;

namespace HpcNlp.Cli;

/// <summary>Makes new memory cheap for a process that reads one model, solves it and ends.</summary>
internal static class FreshMemory
{
    /// <summary>Collections resume past this budget.</summary>
    private const int UncollectedBytes = 128 << 20;

    public static void PutOffCollections()
    {
        if (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes > 8L * UncollectedBytes)
        {
            AskForHugePages();
            GC.TryStartNoGCRegion(UncollectedBytes);
        }
    }

    /// <summary>
    /// The first touch of each small page is a fault, and together those take a tenth of a solve. A young heap grows upwards from its
    /// newest object, by one budget for small objects and one for large ones. The advice changes no contents, and may be refused.
    /// </summary>
    private static void AskForHugePages()
    {
        const int HugePageAdvice = 14, HugePageBytes = 2 << 20;
        if (OperatingSystem.IsLinux())
        {
            nint newest = Marshal.UnsafeAddrOfPinnedArrayElement(new byte[1], 0);
            _ = Advise((newest + HugePageBytes) & -HugePageBytes, 3 * UncollectedBytes, HugePageAdvice);
        }
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(nint address, nint length, int advice);
}
