using System.Diagnostics;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Perf.Reporting;

namespace HpcNlp.Perf.Peers;

/// <summary>Another solver's shared library, which may not be installed.</summary>
internal sealed class Peer(string name, string package, params string[] files)
{
    private readonly nint handle = files.Select(file => NativeLibrary.TryLoad(file, out nint loaded) ? loaded : 0)
        .FirstOrDefault(loaded => loaded != 0);

    /// <summary>Where perf/install-peers puts them.</summary>
    public static string Prefix => Environment.GetEnvironmentVariable("HPCNLP_PEERS") ?? Path.GetFullPath("artifacts/peers");

    public static bool Note(Report report, string name, bool isInstalled)
    {
        if (!isInstalled)
        {
            report.Paragraph($"{name} was skipped. To install it, run `perf/install-peers`.");
        }

        return isInstalled;
    }

    public string Name => name;

    /// <summary>The version of the Debian package, since not every peer can tell its own.</summary>
    public string Version
    {
        get
        {
            const string Query = "/usr/bin/dpkg-query";
            if (handle == 0 || !File.Exists(Query))
            {
                return handle == 0 ? "not installed" : "unknown version";
            }

            var start = new ProcessStartInfo(Query, ["--show", "--showformat=${Version}", package]) { RedirectStandardOutput = true };
            using Process query = Process.Start(start)!;
            return $"`{package}` {query.StandardOutput.ReadToEnd()}";
        }
    }

    public static void UseOneThread() => Backends.Search(Backend.OpenBlas).Library?.Runtime.Threads = 1;

    /// <summary>Whether the peer can run, with its BLAS on one thread. If it cannot, the report says how to install it.</summary>
    public bool IsReady(Report report)
    {
        if (handle == 0)
        {
            report.Paragraph($"{name} was skipped. To install it on Debian or Ubuntu: `apt-get install {package}`.");
        }

        UseOneThread();
        return handle != 0;
    }

    /// <summary>The address of a function, or 0 if the peer is missing.</summary>
    public nint Export(string symbol) => handle == 0 ? 0 : NativeLibrary.GetExport(handle, symbol);
}
