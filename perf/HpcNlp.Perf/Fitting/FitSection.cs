using System.Diagnostics;
using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Fitting;

/// <summary>Fits to data against SciPy and Math.NET. Our times include building the model and the standard errors.</summary>
internal static class FitSection
{
    /// <summary>The peak memory belongs to a process, so the largest fit also runs in a new one, under this command.</summary>
    public const string ChildCommand = "fit-memory";

    private const int Million = 1_000_000, Series = 100_000, SeriesLength = 32;

    private static readonly double[] PeakTruth = [3, 0.4, 2, 5, 0.8], PeakStart = [2, 0.3, 1.5, 4.7, 1.1];

    public static void Run(Report report)
    {
        bool hasSciPy = Python.IsReady(report, "SciPy");
        report.Table("Fit", "HpcNlp", "Over SciPy", "Over Math.NET");
        Write("5 parameters, 100,000 points", MeasurePeak(Million / 10, hasSciPy));
        Write("5 parameters, 1,000,000 points", MeasurePeak(Million, hasSciPy));
        Write("Logistic regression, 20,000 × 50", MeasureLogistic(hasSciPy));
        Write("100,000 fits of 4 parameters to 32 points", MeasureSeries());
        report.Paragraph($"The million-point fit raises the peak memory of its process by {Child.Numbers(ChildCommand)[0] / 1e6:F0} MB.");

        void Write(string name, double[] times) =>
            report.Row(name, Time(times[0]), Ratio(times[1] / times[0]), Ratio(times[2] / times[0]));
    }

    public static void FitAndPrintGrowth()
    {
        var (t, y) = PeakData(Million);
        long before = Process.GetCurrentProcess().WorkingSet64;
        FitPeak(t, y);
        Console.WriteLine(Process.GetCurrentProcess().PeakWorkingSet64 - before);
    }

    /// <summary>A decay under a Gaussian peak, and its gradient.</summary>
    private static double Peak(double t, ReadOnlySpan<double> b, Span<double> gradient)
    {
        double z = (t - b[3]) / b[4], decay = Math.Exp(-b[1] * t), bell = Math.Exp(-z * z / 2);
        if (!gradient.IsEmpty)
        {
            ((ReadOnlySpan<double>)[decay, -b[0] * t * decay, bell, b[2] * bell * z / b[4], b[2] * bell * z * z / b[4]]).CopyTo(gradient);
        }

        return b[0] * decay + b[2] * bell;
    }

    /// <summary>A Gaussian peak on a constant, and its gradient.</summary>
    private static double Line(double t, ReadOnlySpan<double> b, Span<double> gradient)
    {
        double z = (t - b[2]) / b[3], bell = Math.Exp(-z * z / 2);
        if (!gradient.IsEmpty)
        {
            ((ReadOnlySpan<double>)[1, bell, b[1] * bell * z / b[3], b[1] * bell * z * z / b[3]]).CopyTo(gradient);
        }

        return b[0] + b[1] * bell;
    }

    private static double[] Times(int count) => [.. Enumerable.Range(0, count).Select(i => 10.0 * i / count)];

    private static (double[] T, double[] Y) PeakData(int count)
    {
        double[] t = Times(count), y = new Random(1).Normals(count);
        for (int i = 0; i < count; i++)
        {
            y[i] = Peak(t[i], PeakTruth, []) + 0.05 * y[i];
        }

        return (t, y);
    }

    private static double[] Solved(SolveResult result)
    {
        Require(result.Status == SolveStatus.Optimal && result.Fit?.StandardErrors.All(double.IsFinite) != false, result.Message);
        return [.. result.X];
    }

    private static double[] FitPeak(double[] t, double[] y) =>
        Solved(Curve.Fit((t, b) => b[0] * Exp(-b[1] * t) + b[2] * Exp(-0.5 * Square((t - b[3]) / b[4])), t, y, PeakStart));

    private static double[] MeasurePeak(int count, bool hasSciPy)
    {
        var (t, y) = PeakData(count);
        double[] ours = [], theirs = [];
        double[] times = Timing.Least(2, () => ours = FitPeak(t, y), () => theirs = MathNetFit.Solve(Peak, t, y, PeakStart));
        RequireSame(ours, theirs);
        return [times[0], hasSciPy ? TimeSciPy(ours, "peak", PeakStart, t, y) : double.NaN, times[1]];
    }

    private static double[] MeasureLogistic(bool hasSciPy)
    {
        const int Rows = 20_000, Features = 50;
        var random = new Random(1);
        double[][] features = [.. Enumerable.Range(0, Features).Select(_ => random.Normals(Rows))];
        double[] truth = random.Uniforms(Features, -0.5, 0.5), ours = [];
        double[] labels = [.. Enumerable.Range(0, Rows).Select(
            i => random.NextDouble() < 1 / (1 + Math.Exp(-features.Zip(truth, (x, w) => x[i] * w).Sum())) ? 1.0 : -1)];
        double time = Timing.Least(2, () =>
        {
            var model = new Model();
            Expression score = Dot(model.AddVariables(Features), [.. features.Select(feature => model.AddColumn(feature))]);
            model.Minimize(SumRows(Softplus(-model.AddColumn(labels) * score)));
            ours = Solved(Solver.Solve(model));
        })[0];
        return [time, hasSciPy ? TimeSciPy(ours, "logistic", [labels, .. features]) : double.NaN, double.NaN];
    }

    private static double[] MeasureSeries()
    {
        var random = new Random(1);
        double[] t = Times(SeriesLength), start = [0.5, 2, 5, 1.2];
        double[][] series = [.. Enumerable.Range(0, Series).Select(_ =>
        {
            double[] truth = [.. start.Zip(random.Uniforms(start.Length, 0.85, 1.15), (value, factor) => value * factor)];
            return t.Zip(random.Normals(SeriesLength), (time, noise) => Line(time, truth, []) + 0.05 * noise).ToArray();
        })];
        double[][] ours = new double[Series][], theirs = new double[Series][];
        async Task FitAll()
        {
            var model = new Model();
            Variable[] b = model.AddVariables(start.Length, start: start);
            Column times = model.AddColumn(t), values = model.AddColumn(series[0]);
            model.MinimizeSquares(b[0] + b[1] * Exp(-0.5 * Square((times - b[2]) / b[3])) - values);
            await foreach (BatchResult<double[]> fit in BatchSolver.SolveAsync(
                model, series, (y, scenario) => scenario.SetValues(values, y), new BatchOptions { Workers = 1 }))
            {
                ours[fit.Index] = Solved(fit.Result!);
            }
        }

        double[] times = Timing.Least(
            5, () => FitAll().Wait(), () => theirs = Array.ConvertAll(series, y => MathNetFit.Solve(Line, t, y, start)));
        RequireSame([.. ours.SelectMany(b => b)], [.. theirs.SelectMany(b => b)]);
        return [times[0], double.NaN, times[1]];
    }

    private static double TimeSciPy(double[] ours, string fit, params double[][] arrays)
    {
        double[] answer = Python.Run(fit, arrays);
        RequireSame(ours, answer[1..]);
        return answer[0];
    }

    private static void RequireSame(double[] ours, double[] theirs) =>
        Require(ours.Zip(theirs).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-4 * (1 + Math.Abs(pair.First))), "The fits differ.");
}
