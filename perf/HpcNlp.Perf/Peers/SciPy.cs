using System.Diagnostics;
using System.Runtime.InteropServices;
using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Reporting;

namespace HpcNlp.Perf.Peers;

/// <summary>Runs a fit of scipy_fits.py on one thread. It times itself, without starting Python or reading the data.</summary>
internal static class SciPy
{
    public static string Python => Path.Combine(Peer.Prefix, "bin", "python");

    public static bool IsReady(Report report) => Peer.Note(report, "SciPy", File.Exists(Python));

    /// <summary>The least seconds, and then the solution.</summary>
    public static double[] Run(string fit, double[][] arrays)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string[] files = [.. arrays.Select((_, k) => Path.Combine(folder.FullName, $"{k}"))];
        foreach (var (file, array) in files.Zip(arrays))
        {
            File.WriteAllBytes(file, MemoryMarshal.AsBytes(array.AsSpan()));
        }

        var start = new ProcessStartInfo(Python, [Path.Combine(AppContext.BaseDirectory, "Peers", "scipy_fits.py"), fit, .. files]);
        start.Environment["OPENBLAS_NUM_THREADS"] = start.Environment["OMP_NUM_THREADS"] = "1";
        double[] answer = Child.Numbers(start);
        folder.Delete(recursive: true);
        return answer;
    }
}
