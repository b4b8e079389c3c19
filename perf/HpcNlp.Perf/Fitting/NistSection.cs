using System.Globalization;
using System.Text.RegularExpressions;
using HpcNlp.Modeling;
using HpcNlp.Perf.Reporting;
using static HpcNlp.Expression;

namespace HpcNlp.Perf.Fitting;

/// <summary>The nonlinear regressions of NIST's Statistical Reference Datasets, from both starts, against their certified values.</summary>
internal static partial class NistSection
{
    /// <summary>Names the folder of NIST's .dat files.</summary>
    private const string FolderVariable = "HPCNLP_NIST";

    public static void Run(Report report)
    {
        string? folder = Environment.GetEnvironmentVariable(FolderVariable);
        Report.Require(Directory.Exists(folder), $"Set {FolderVariable} to the folder of NIST's files.");
        Dataset[] datasets = [.. Directory.GetFiles(folder!, "*.dat").Order().Select(Read)];
        report.Table(
            $"Of {2 * datasets.Length} fits", "4 digits", "6 digits", "Standard errors to 4 digits", "Worse from the certified values",
            "Missed");
        foreach (bool byCallbacks in (bool[])[false, true])
        {
            var fits = (from data in datasets
                        from start in Enumerable.Range(0, 2)
                        let result = Solve(data, data.Table[start], byCallbacks)
                        select (Name: $"{data.Name}-{start + 1}",
                            Digits: result.Status == SolveStatus.Optimal ? Digits(result.X, data.Table[2]) : 0,
                            Errors: Digits(result.Fit!.StandardErrors, data.Table[3]))).ToList();
            int worse = datasets.Count(data => Digits(Solve(data, data.Table[2], byCallbacks).X, data.Table[2]) < 6);
            report.Row(
                byCallbacks ? "Callbacks, no derivatives" : "Formulas", $"{fits.Count(fit => fit.Digits >= 4)}",
                $"{fits.Count(fit => fit.Digits >= 6)}", $"{fits.Count(fit => fit.Digits >= 4 && fit.Errors >= 4)}", $"{worse}",
                string.Join(", ", fits.Where(fit => fit.Digits < 4).Select(fit => fit.Name)));
        }
    }

    private static double Digits(IEnumerable<double> found, double[] certified) =>
        -Math.Log10(found.Zip(certified, (value, truth) => Math.Abs(value / truth - 1)).Aggregate(Math.Max));

    private static SolveResult Solve(Dataset data, double[] start, bool byCallbacks)
    {
        var model = new Model();
        Variable[] b = model.AddVariables(start.Length, start: start);
        model.MinimizeSquares(Residual(data.Name, b, [.. data.Columns.Select(column => model.AddColumn(column))]));
        ModelProblem formulas = model.ToProblem();
        return byCallbacks
            ? Solver.Solve(new LeastSquaresProblem(start, data.Columns[0].Length, (x, r) => formulas.Residuals!.Write(x, r)))
            : Solver.Solve(model);
    }

    private static Expression Residual(string name, Variable[] b, Column[] data)
    {
        (Expression y, Expression x) = (name == "Nelson" ? Log(data[0]) : data[0], data[1]);
        Expression Wave(int k, Expression period) => b[k] * Cos(2 * Math.PI * x / period) + b[k + 1] * Sin(2 * Math.PI * x / period);
        Expression Peak(int k) => b[k] * Exp(-Square((x - b[k + 1]) / b[k + 2]));
        return -y + name switch
        {
            "Bennett5" => b[0] * Pow(b[1] + x, -1 / b[2]),
            "BoxBOD" or "Misra1a" => b[0] * (1 - Exp(-b[1] * x)),
            "Chwirut1" or "Chwirut2" => Exp(-b[0] * x) / (b[1] + b[2] * x),
            "DanWood" => b[0] * Pow(x, b[1]),
            "ENSO" => b[0] + Wave(1, 12) + Wave(4, b[3]) + Wave(7, b[6]),
            "Eckerle4" => b[0] / b[1] * Exp(-0.5 * Square((x - b[2]) / b[1])),
            "Gauss1" or "Gauss2" or "Gauss3" => b[0] * Exp(-b[1] * x) + Peak(2) + Peak(5),
            "Hahn1" or "Thurber" => (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / (1 + x * (b[4] + x * (b[5] + x * b[6]))),
            "Kirby2" => (b[0] + x * (b[1] + x * b[2])) / (1 + x * (b[3] + x * b[4])),
            "Lanczos1" or "Lanczos2" or "Lanczos3" => b[0] * Exp(-b[1] * x) + b[2] * Exp(-b[3] * x) + b[4] * Exp(-b[5] * x),
            "MGH09" => b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]),
            "MGH10" => b[0] * Exp(b[1] / (x + b[2])),
            "MGH17" => b[0] + b[1] * Exp(-x * b[3]) + b[2] * Exp(-x * b[4]),
            "Misra1b" => b[0] * (1 - Pow(1 + b[1] * x / 2, -2)),
            "Misra1c" => b[0] * (1 - Pow(1 + 2 * b[1] * x, -0.5)),
            "Misra1d" => b[0] * b[1] * x / (1 + b[1] * x),
            "Nelson" => b[0] - b[1] * x * Exp(-b[2] * data[2]),
            "Rat42" => b[0] / (1 + Exp(b[1] - b[2] * x)),
            "Rat43" => b[0] / Pow(1 + Exp(b[1] - b[2] * x), 1 / b[3]),
            "Roszman1" => b[0] - b[1] * x - Atan(b[2] / (x - b[3])) / Math.PI,
            _ => throw new InvalidDataException($"{name} is not one of NIST's nonlinear regressions."),
        };
    }

    private static Dataset Read(string path)
    {
        string[] lines = File.ReadAllLines(path);
        return new Dataset(
            Path.GetFileNameWithoutExtension(path),
            Columns(lines.Where(line => ParameterLine().IsMatch(line)).Select(line => line.Split('=')[1])),
            Columns(lines.Skip(Array.FindLastIndex(lines, line => line.StartsWith("Data:", StringComparison.Ordinal)) + 1)));
    }

    private static double[][] Columns(IEnumerable<string> lines)
    {
        string[][] rows = [.. lines.Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Where(row => row.Length > 0)];
        return [.. rows[0].Select((_, k) => rows.Select(row => double.Parse(row[k], CultureInfo.InvariantCulture)).ToArray())];
    }

    [GeneratedRegex(@"^\s*b\d+\s*=")]
    private static partial Regex ParameterLine();

    /// <summary>The table has both starts, the certified values and their standard deviations. The first column is y.</summary>
    private sealed record Dataset(string Name, double[][] Table, double[][] Columns);
}
