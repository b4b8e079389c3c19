using System.Diagnostics;
using System.Globalization;
using HpcNlp.Perf.Reporting;

namespace HpcNlp.Perf.Comparison;

/// <summary>Runs a measurement that needs a process of its own.</summary>
internal static class Child
{
    /// <summary>The numbers that this program prints for some arguments.</summary>
    public static double[] Numbers(params string[] arguments) => Numbers(new ProcessStartInfo(Environment.ProcessPath!, arguments));

    public static double[] Numbers(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        using Process child = Process.Start(start)!;
        string output = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        Report.Require(child.ExitCode == 0, $"{start.FileName} {string.Join(' ', start.ArgumentList)} failed.");
        return [.. output.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(word =>
            double.Parse(word, CultureInfo.InvariantCulture))];
    }
}
