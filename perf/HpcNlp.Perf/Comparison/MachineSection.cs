using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;

namespace HpcNlp.Perf.Comparison;

/// <summary>The hardware and the versions.</summary>
internal static class MachineSection
{
    public static void Run(Report report)
    {
        report.Table("Part", "Measured with");
        report.Row("Processor", $"{Cpu("model name")} (family {Cpu("cpu family")}), {BackendReport.Processor}");
        report.Row("System", $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}");
        foreach (Backend backend in (Backend[])[Backend.OpenBlas, Backend.Mkl])
        {
            report.Row(AlgebraSection.Name(backend), Backends.Search(backend).Library?.Runtime.Version ?? "not installed");
        }

        foreach (Peer peer in (Peer[])[Slsqp.Peer, Ipopt.Peer])
        {
            report.Row(peer.Name, peer.Version);
        }

        report.Row("DAQP", Peer.VersionOf("daqp"));
        report.Row("Clarabel", Peer.VersionOf("clarabel"));
        report.Row("SciPy", Peer.VersionOf("scipy"));
        report.Row("HiGHS", Peer.VersionOf("highspy"));
        report.Row("CasADi, with fatrop", Peer.VersionOf("casadi"));
        report.Row("Ceres", Peer.VersionOf("ceres-solver"));
        report.Row("Math.NET", typeof(MathNet.Numerics.Control).Assembly.GetName().Version!.ToString(3));
        if (Environment.GetEnvironmentVariable("OPENBLAS_CORETYPE") is { } core)
        {
            report.Paragraph($"`OPENBLAS_CORETYPE` was {core}, which may have slowed OpenBLAS and the peers that use it.");
        }
    }

    private static string Cpu(string key) => (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [])
        .Select(line => line.Split(':', StringSplitOptions.TrimEntries)).FirstOrDefault(parts => parts[0] == key)?[1] ?? "unknown";
}
