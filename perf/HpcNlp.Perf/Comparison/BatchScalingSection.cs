using System.Diagnostics;
using HpcNlp.Formats;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>How a batch scales with workers and with cases. Every figure is of a whole process, start and files included.</summary>
internal static class BatchScalingSection
{
    /// <summary>Runs the library's batch in a process of its own, for so many cases and workers.</summary>
    public const string ChildCommand = "batch-child";

    private const string Tool = "artifacts/tool/hpcnlp";
    private const int Few = 100_000, Many = 1_000_000, Rounds = 6;

    public static void Run(Report report)
    {
        report.Table(
            "Nonlinear model, n = 10", $"2 processes, {Few:N0} cases each", $"2 workers, {2 * Few:N0} cases", "Workers' share",
            $"Peak at {Few:N0}", $"Peak at {Many:N0}", "Growth");
        Measure(report, "`BatchSolver`", (cases, workers) => new(Environment.ProcessPath!, $"{ChildCommand} {cases} {workers}"));
        if (!File.Exists(Tool))
        {
            report.Paragraph("The tool was skipped. Build it with `dotnet publish src/HpcNlp.Cli -c Release -o artifacts/tool`.");
            return;
        }

        DirectoryInfo folder = Directory.CreateTempSubdirectory("hpcnlp-");
        try
        {
            WriteInputs(folder.FullName);
            Measure(report, "`hpcnlp batch --cases`", (cases, workers) => new(
                Path.GetFullPath(Tool), $"batch model.nl --cases {cases}.csv --workers {workers} --output {Guid.NewGuid()}.jsonl")
            {
                WorkingDirectory = folder.FullName,
            });
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Returns how many cases were not solved.</summary>
    public static async Task<int> SolveAsync(int cases, int workers)
    {
        (Model model, IReadOnlyList<Parameter> parameters) = CreateModel();
        var random = new Random(1);
        IEnumerable<double[]> returns = Enumerable.Range(0, cases).Select(_ => random.Uniforms(parameters.Count, 0.5, 1.5));
        return await BatchSolver
            .SolveAsync(model, returns, (item, scenario) => scenario.SetValues(parameters, item), new() { Workers = workers })
            .CountAsync(solved => solved.Result?.Status != SolveStatus.Optimal);
    }

    private static (Model Model, IReadOnlyList<Parameter> Parameters) CreateModel() => new Allocation(new Random(2), 10).ToModel();

    private static void WriteInputs(string folder)
    {
        (Model model, var random) = (CreateModel().Model, new Random(1));
        ModelFile.WriteNl(model, Path.Combine(folder, "model.nl"));
        foreach (int count in (int[])[Few, 2 * Few, Many])
        {
            File.WriteAllLines(Path.Combine(folder, $"{count}.csv"), Enumerable.Range(0, count)
                .Select(k => $"case-{k},{random.NextDouble() / 10:F4},{0.1 + random.NextDouble():F4}")
                .Prepend($"id,{model.Variables[0]}.lower,{model.Variables[1]}.upper"));
        }
    }

    private static void Measure(Report report, string name, Func<int, int, ProcessStartInfo> command)
    {
        (double processes, double workers) = (double.PositiveInfinity, double.PositiveInfinity);
        for (int round = 0; round < Rounds; round++)
        {
            processes = Math.Min(processes, RunTogether(command(Few, 1), command(Few, 1)).Seconds);
            workers = Math.Min(workers, RunTogether(command(2 * Few, 2)).Seconds);
        }

        (double few, double many) = (RunTogether(command(Few, 2)).Peak, RunTogether(command(Many, 2)).Peak);
        report.Row(
            name, Time(processes), Time(workers), $"{100 * processes / workers:F0}%", $"{few / 1e6:F0} MB", $"{many / 1e6:F0} MB",
            $"{(int)Math.Round(100 * (many / few - 1))}%");
    }

    /// <summary>The system keeps a process's peak only while it lives, so that is read as it runs.</summary>
    private static (double Seconds, double Peak) RunTogether(params ProcessStartInfo[] commands)
    {
        Array.ForEach(commands, command => command.RedirectStandardOutput = command.RedirectStandardError = true);
        (var clock, long peak) = (Stopwatch.StartNew(), 0);
        foreach (Process process in Array.ConvertAll(commands, command => Process.Start(command)!))
        {
            using (process)
            {
                while (!process.WaitForExit(50))
                {
                    peak = Math.Max(peak, PeakOf(process));
                }

                Require(process.ExitCode == 0, $"A batch was not wholly solved. {process.StandardOutput.ReadToEnd()}");
            }
        }

        return (clock.Elapsed.TotalSeconds, peak);
    }

    private static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            return 0; // it has just ended
        }
    }
}
