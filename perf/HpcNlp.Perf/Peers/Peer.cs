using System.Runtime.InteropServices;
using HpcNlp.Perf.Reporting;

namespace HpcNlp.Perf.Peers;

/// <summary>Another solver's shared library from conda-forge, which may not be installed.</summary>
internal sealed partial class Peer
{
    private readonly string package;
    private readonly nint handle;

    /// <summary>The peers' BLAS reads its number of threads when it is loaded.</summary>
    static Peer()
    {
        foreach (string variable in (string[])["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"])
        {
            _ = OperatingSystem.IsWindows() ? 0 : SetVariable(variable, "1", overwrite: 1);
        }
    }

    public Peer(string name, string package, string file)
    {
        (Name, this.package) = (name, package);
        NativeLibrary.TryLoad(Path.Combine(Prefix, "lib", file), out handle);
    }

    /// <summary>Where perf/install-peers puts them.</summary>
    public static string Prefix => Environment.GetEnvironmentVariable("HPCNLP_PEERS") ?? Path.GetFullPath("artifacts/peers");

    public string Name { get; }

    public string Version => handle == 0 ? "not installed" : VersionOf(package);

    /// <summary>The version of a package, from the record that its installation leaves.</summary>
    public static string VersionOf(string package)
    {
        string records = Path.Combine(Prefix, "conda-meta");
        string[] found = Directory.Exists(records) ? Directory.GetFiles(records, $"{package}-*.json") : [];
        return found.Select(path => Path.GetFileName(path)[(package.Length + 1)..].Split('-')[0])
            .FirstOrDefault(version => char.IsDigit(version[0])) ?? "not installed";
    }

    public static bool Note(Report report, string name, bool isInstalled)
    {
        if (!isInstalled)
        {
            report.Paragraph($"{name} was skipped. To install it, run `perf/install-peers`.");
        }

        return isInstalled;
    }

    /// <summary>Whether the peer can run. If it cannot, the report says how to install it.</summary>
    public bool IsReady(Report report) => Note(report, Name, handle != 0);

    /// <summary>The address of a function, or 0 if the peer is missing.</summary>
    public nint Export(string symbol) => handle == 0 ? 0 : NativeLibrary.GetExport(handle, symbol);

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
