using HpcNlp.Batch;
using HpcNlp.C.Api;

namespace HpcNlp.C.Curves;

/// <summary>One call of hpcnlp_fit_curves. Workers write straight into the caller's arrays, so nothing waits in a queue.</summary>
internal sealed class CurveBatch
{
    private readonly CurvesInput input;
    private readonly CurveResults output;
    private readonly CurveShape shape;

    /// <summary>The data of each of the model's columns, and whether each series has its own.</summary>
    private readonly CallerArray[] columns;
    private readonly bool[] areStacked;
    private int taken = -1;

    public CurveBatch(in CurvesInput input, in CurveResults output)
    {
        (this.input, this.output) = (input, output);
        var (n, points, count) = (input.N, input.Points, input.Count);
        Statuses.Clear();
        if (n < 1 || points < 1)
        {
            throw new ArgumentException($"n and points must be at least 1, but they are {n} and {points}.");
        }

        Span<CallerArray> inputs = Boundary.Array<CallerArray>(input.Columns, input.ColumnCount, "columns");
        columns = input.Weights.IsEmpty ? [.. inputs, input.Observations] : [.. inputs, input.Observations, input.Weights];
        areStacked = Array.ConvertAll(columns, column => column.IsStacked("A column, the observations or the weights", points, count));
        Step[] steps = [.. Boundary.Array<Step>(input.Steps, input.StepCount, "steps")];
        Loss loss = Callbacks.LossOf(input.Loss, input.Scale);
        shape = new(n, inputs.Length, steps, [.. input.Constants.Span("constants")], !input.Weights.IsEmpty, loss);

        input.Start.IsStacked("start", n, count);
        input.Lower.IsStacked("lower", input.Lower.IsEmpty ? 0 : n, count);
        input.Upper.IsStacked("upper", input.Upper.IsEmpty ? 0 : n, count);
        output.X.Optional("x", (long)count * n).Fill(double.NaN);
        output.Objectives.Optional("objectives", count).Fill(double.NaN);
        output.Covariances.Optional("covariances", (long)count * n * n).Fill(double.NaN);
        output.Deviations.Optional("deviations", count).Fill(double.NaN);
        output.Residuals.Optional("residuals", (long)Chosen.Length * points).Fill(double.NaN);
        Evaluations.Clear();
    }

    private Span<int> Statuses => Boundary.Array<int>(output.Statuses, input.Count, "statuses");

    private Span<int> Evaluations => output.Evaluations == 0 ? [] : Boundary.Array<int>(output.Evaluations, input.Count, "evaluations");

    private Span<int> Chosen => Boundary.Array<int>(output.Chosen, output.ChosenCount, "chosen");

    public void Solve(SolverHandle handle)
    {
        CancellationToken token = handle.Begin();
        CurveModel curve = handle.Curve(shape);
        for (int k = 0; k < columns.Length; k++)
        {
            curve.Columns[k].SetValues(areStacked[k] ? new double[input.Points] : columns[k].Span("column"));
        }

        Span<double> sizes = input.Sizes.Optional("sizes", input.N);
        for (int j = 0; j < input.N; j++)
        {
            curve.Parameters[j].TypicalSize = sizes.IsEmpty ? 0 : sizes[j];
        }

        var options = new BatchOptions { Solver = handle.Options, Workers = handle.Workers };
        options.RequireBackend();
        var scenarios = BatchSolver.Scenarios<int>(curve.Model, (series, scenario) => Describe(curve, series, scenario));
        if (input.Count == 1)
        {
            Write(0, curve.Solver.Run(scenarios()(0), warmStart: null, token));
            return;
        }

        var items = new BatchItems<int>([], scenarios) { AreScenarios = true, AreAtHand = true };
        Task others = Workers.Start(Math.Max(0, Math.Min(options.WorkerCount, input.Count) - 1), () => Work(new(options, items), token));
        try
        {
            Work(new(options, items), token);
        }
        finally
        {
            others.GetAwaiter().GetResult();
        }

        Statuses.Replace(0, Result.CodeOf(SolveStatus.Cancelled));
    }

    private static void Copy(ReadOnlySpan<double> values, in CallerArray target, int item)
    {
        if (!target.IsEmpty && item >= 0)
        {
            values.CopyTo(target.Item(item, values.Length));
        }
    }

    private void Describe(CurveModel curve, int series, Scenario scenario)
    {
        for (int k = 0; k < columns.Length; k++)
        {
            if (areStacked[k])
            {
                scenario.SetValues(curve.Columns[k], columns[k].Item(series, input.Points));
            }
        }

        scenario.SetStarts(curve.Parameters, input.Start.Item(series, input.N));
        Span<double> lower = input.Lower.Item(series, input.N), upper = input.Upper.Item(series, input.N);
        for (int j = 0; j < input.N && !(lower.IsEmpty && upper.IsEmpty); j++)
        {
            double least = lower.IsEmpty ? double.NegativeInfinity : lower[j], most = upper.IsEmpty ? double.PositiveInfinity : upper[j];
            scenario.SetBounds(curve.Parameters[j], least, most);
        }
    }

    private void Work(BatchWorker<int> worker, CancellationToken token)
    {
        for (bool hasMore = true; hasMore && !token.IsCancellationRequested;)
        {
            while (hasMore && worker.HasRoom)
            {
                int series = Interlocked.Increment(ref taken);
                hasMore = series < input.Count;
                if (hasMore)
                {
                    worker.Take(series, series, token);
                }
            }

            while (worker.SolveNext(token) is { } outcome)
            {
                if (outcome.Result is { } result)
                {
                    Write(outcome.Item, result);
                }
                else
                {
                    Statuses[outcome.Item] = outcome.Error switch
                    {
                        ArgumentException => Result.InvalidData,
                        OperationCanceledException => Result.CodeOf(SolveStatus.Cancelled),
                        _ => throw outcome.Error!,
                    };
                }
            }
        }
    }

    private void Write(int series, SolveResult result)
    {
        Copy(result.X.AsSpan(), output.X, series);
        Copy([result.Objective], output.Objectives, series);
        if (result.Fit is { } report)
        {
            Copy(output.Covariances.IsEmpty ? [] : report.Covariance.AsSpan(), output.Covariances, series);
            Copy([report.ResidualStandardDeviation], output.Deviations, series);
            Copy(report.Residuals.AsSpan(), output.Residuals, Chosen.IndexOf(series));
        }

        if (!Evaluations.IsEmpty)
        {
            Evaluations[series] = result.Evaluations;
        }

        Statuses[series] = Result.CodeOf(result.Status);
    }
}
