using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.IO.Compression;
using System.Text.Json;
using HpcNlp.Formats;
using HpcNlp.TestProblems;
using HpcNlp.Tests.Cli;
using Microsoft.Extensions.Configuration;

namespace HpcNlp.Tests.Methods;

/// <summary>What a service or a notebook needs.</summary>
public class ServiceTests
{
    [Fact]
    public void AResultGoesThroughJsonAndWarmStartsAModelThatHasGainedAConstraint()
    {
        Model model = ModelFile.Read(ToolRun.Tank);
        SolveResult result = Solver.Solve(model);
        string json = JsonSerializer.Serialize(result, JsonSerializerOptions.Web);
        SolveResult read = JsonSerializer.Deserialize<SolveResult>(json, JsonSerializerOptions.Web)!;
        Assert.Equal(json, JsonSerializer.Serialize(read, JsonSerializerOptions.Web));
        model.AddConstraint(model.Variables[0] <= 1000);
        foreach (SolveResult start in (SolveResult[])[read, SolveResult.StartAt([.. result.X], [.. result.ConstraintMultipliers])])
        {
            SolveResult again = new Solver().Run(model, start);
            again.AssertOptimal(result.Objective, 1e-9);
            Assert.Equal(0, again.Iterations);
        }

        SolveResult undefined = Solver.Solve(new CallbackProblem([1], _ => double.NaN));
        Assert.Equal(double.NaN, JsonSerializer.Deserialize<SolveResult>(JsonSerializer.Serialize(undefined))!.Objective);
    }

    [Fact]
    public void OptionsBindFromConfigurationAndJson()
    {
        static SolverOptions? Bind(string method) => new ConfigurationBuilder()
            .AddInMemoryCollection(
                [new("Method", method), new("Hessian", "bfgs"), new("TimeLimit", "00:00:02")]).Build().Get<SolverOptions>();
        var expected = new SolverOptions { Method = Method.LiuYuan, Hessian = HessianMode.Bfgs, TimeLimit = TimeSpan.FromSeconds(2) };
        Assert.Equal(expected, Bind("liu-yuan"));
        Assert.Equal(
            expected, JsonSerializer.Deserialize<SolverOptions>("""{"Method": "LiuYuan", "Hessian": "bfgs", "TimeLimit": "00:00:02"}"""));
        Assert.Equal(expected, JsonSerializer.Deserialize<SolverOptions>(JsonSerializer.Serialize(expected)));
        Assert.Contains("no method 'prise'", Assert.ThrowsAny<Exception>(() => Bind("prise")).ToString());
        Assert.Contains("no method 'prise'",
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<SolverOptions>("""{"Method": "prise"}""")).Message);
    }

    [Fact]
    public void AMethodsConstantsGoThroughJson()
    {
        var options = new SolverOptions { Method = Method.Price with { ViolationCap = 7 } };
        var snake = new JsonSerializerOptions { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };
        Assert.StartsWith("""{"method":{"name":"price","violation_cap":7},""", JsonSerializer.Serialize(options, snake));
        Assert.Equal(options, JsonSerializer.Deserialize<SolverOptions>(JsonSerializer.Serialize(options, snake), snake));
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<SolverOptions>("""{"Method": {"Name": "price", "Cap": 7}}"""));
        foreach (Method method in Method.All)
        {
            Assert.Equal(method,
                JsonSerializer.Deserialize<SolverOptions>(JsonSerializer.Serialize(options with { Method = method }))!.Method);
        }
    }

    [Fact]
    public void AFitGoesThroughJsonAndAnEmptyObjectIsNoResult()
    {
        SolveResult result = Curve.Fit((t, b) => b[0] * t + b[1] + b[2], [1, 2, 3, 4, 5], [2, 4.1, 5.9, 8.3, 9.9], start: [1, 1, 1]);
        FitReport fit = result.Fit!, read = JsonSerializer.Deserialize<SolveResult>(JsonSerializer.Serialize(result))!.Fit!;
        Assert.Equal([.. fit.StandardErrors, .. fit.Covariance], (double[])[.. read.StandardErrors, .. read.Covariance]);
        Assert.Equal([.. fit.Undetermined], (string[])[.. read.Undetermined]);
        Assert.Equal((3, 2), (read.DegreesOfFreedom, read.Undetermined.Length));
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<SolveResult>("{}"));
    }

    [Fact]
    public void BindingToASolversOptionsChangesThatSolverAlone()
    {
        (var solver, Model model) = (new Solver(), ModelFile.Read(ToolRun.Tank));
        Assert.Equal(SolveStatus.Optimal, solver.Run(model).Status);
        new ConfigurationBuilder().AddInMemoryCollection([new("MaxIterations", "1")]).Build().Bind(solver.Options);
        Assert.Equal((SolveStatus.IterationLimit, SolveStatus.Optimal), (solver.Run(model).Status, new Solver().Run(model).Status));
    }

    [Fact]
    public void ASolveShowsInTheTableTheMetricsAndTheTraces()
    {
        int thread = Environment.CurrentManagedThreadId;
        (List<string> lines, List<int> counts, List<Activity> spans) = ([], [], []);
        using var meters = new MeterListener();
        meters.InstrumentPublished = (instrument, listener) => listener.EnableMeasurementEvents(instrument);
        meters.SetMeasurementEventCallback<int>((instrument, value, _, _) =>
            Keep(counts, value, instrument.Name == "hpcnlp.solve.iterations"));
        meters.Start();
        using var traces = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "HpcNlp",
            Sample = (ref _) => Environment.CurrentManagedThreadId == thread ? ActivitySamplingResult.AllData : ActivitySamplingResult.None,
            ActivityStopped = activity => Keep(spans, activity, true),
        };
        ActivitySource.AddActivityListener(traces);
        SolveResult result = Solver.Solve(HockSchittkowski.Hs43.Model, new() { OnIteration = IterationTable.To(lines.Add) });
        Assert.Equal((result.Iterations, result.Iterations + 3), (Assert.Single(counts), lines.Count));
        Assert.Equal("Optimal", Assert.Single(spans).GetTagItem("hpcnlp.status"));

        void Keep<T>(List<T> list, T item, bool isWanted) =>
            (isWanted && Environment.CurrentManagedThreadId == thread ? list : null)?.Add(item);
    }

    [Fact]
    public void AModelIsReadFromAStreamAndSearchedByName()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress, leaveOpen: true))
        {
            gzip.Write("ROWS\n N obj\n G need\nCOLUMNS\n x obj 3 need 1\nRHS\n rhs need 2\nENDATA\n"u8);
        }

        packed.Position = 0;
        Model model = ModelFile.ReadFrom(packed);
        SolveResult result = Solver.Solve(model);
        Assert.Equal(
            (2, 3), (Math.Round(result[model.FindVariable("x")!], 9), Math.Round(result.Multiplier(model.FindConstraint("need")!), 9)));
        Assert.True(model.FindVariable("y") is null && packed.CanRead);
    }
}
