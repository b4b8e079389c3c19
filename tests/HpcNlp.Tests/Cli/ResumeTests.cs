namespace HpcNlp.Tests.Cli;

/// <summary>A batch that goes on from an earlier one never passes old rows off as new.</summary>
public sealed class ResumeTests : IDisposable
{
    private const string Cases = "volume.lower,radius.upper\n20,\n30,9\n";

    private readonly TemporaryFolder folder = new();

    public ResumeTests()
    {
        foreach (string extension in (string[])[".nl", ".col", ".row"])
        {
            File.Copy(Path.ChangeExtension(ToolRun.Tank, extension), folder["tank" + extension]);
        }
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("out.jsonl", "volume.lower,radius.upper\n70,\n20,\n30,9\n", "2 of the rows were solved: 1, 2.")]
    [InlineData("out.csv", "volume.lower,radius.upper\n20,\n31,9\n", "1 of the rows were solved: 2.")]
    [InlineData("out.csv", "volume.lower,height.upper\n20,\n30,9\n", "1 of the rows were solved: 2.")]
    public void ChangedCasesAreRefusedAndNothingIsLost(string output, string changed, string cause)
    {
        ToolRun.Of(Batch(output, Cases));
        string before = File.ReadAllText(folder[output]), merged = $"merged{Path.GetExtension(output)}";
        ToolRun.Of(Batch(output, changed)).AssertRefused(cause);
        ToolRun.Of(["merge", .. Batch(merged, changed)[1..^1], "--shards", folder[output]]).AssertRefused(cause);
        Assert.Equal((before, false), (File.ReadAllText(folder[output]), File.Exists(folder[merged])));
    }

    [Fact]
    public void AChangedModelIsRefused()
    {
        string[] ofCases = Batch("cases.jsonl", Cases), ofFiles = ["batch", folder["tank.nl"], "--output", folder["files.csv"], "--resume"];
        Assert.Equal((0, 0), (ToolRun.Of(ofCases).Code, ToolRun.Of(ofFiles).Code));
        File.AppendAllText(folder["tank.nl"], "x1\n0 3\n");
        ToolRun.Of(ofCases).AssertRefused("have changed");
        ToolRun.Of(ofFiles).AssertRefused("tank.nl.");
    }

    [Fact]
    public void OtherOptionsSpellingsAndMoreCasesAreAllowed()
    {
        ToolRun.Of(Batch("out.csv", Cases));
        var run =
            ToolRun.Of([.. Batch("out.csv", "radius.upper;height.start;volume.lower\n;;2e1\n9,0;;30\n;4;40\n"), "--time-limit", "99"]);
        Assert.Equal((0, "1 to solve, 2 already done."), (run.Code, run.Error.Split('\n')[0].Trim()));
    }

    [Theory, InlineData("jsonl"), InlineData("csv")]
    public void RowsWithNoSourceMergeWithNewOnes(string kind)
    {
        const string Named = "id,volume.lower\nsmall,20\nstandard,50\nlarge,120\nnew,70\n";
        string stored = Path.Combine(AppContext.BaseDirectory, "Cli", "Stored", $"format-1.{kind}");
        ToolRun Merge(string name, params string[] shards) => ToolRun.Of(["merge", .. Batch(name, Named)[1..^1], "--shards", .. shards]);
        ToolRun.Of([.. Batch($"new.{kind}", Named), "--shard", "4/4"]);
        Assert.Contains("3 of the rows do not say", Merge($"all.{kind}", stored, folder[$"new.{kind}"]).Error);
        Assert.Equal("4 rows: 4 optimal.", ToolRun.Of(Batch($"all.{kind}", Named)).Output.Trim());
        Merge($"old.{kind}", stored);
        Assert.Equal(File.ReadAllLines(stored), File.ReadAllLines(folder[$"old.{kind}"]));
    }

    /// <summary>Each sample is the batch of tank-cases.csv, as that release wrote it.</summary>
    [Theory, InlineData("0.1.0.jsonl"), InlineData("0.1.0.csv")]
    public void TheResultsOfAReleaseResumeAndMerge(string name)
    {
        string stored = Path.Combine(AppContext.BaseDirectory, "Cli", "Stored", name), merged = $"merged-{name}";
        string cases = File.ReadAllText(Path.Combine(Path.GetDirectoryName(ToolRun.Tank)!, "tank-cases.csv"));
        Assert.Equal("", ToolRun.Of(["merge", .. Batch(merged, cases)[1..^1], "--shards", stored]).Error);
        Assert.Equal(File.ReadAllLines(stored), File.ReadAllLines(folder[merged]));

        File.Copy(stored, folder[name]);
        string added = "new,70" + new string(',', cases.Split('\n')[0].Count(',') - 1);
        Assert.StartsWith("1 to solve, 5 already done.", ToolRun.Of(Batch(name, cases + added)).Error);
        Assert.Equal(File.ReadAllLines(stored), File.ReadAllLines(folder[name])[..^1]);
        ToolRun.Of(Batch(name, cases.Replace("small,20", "small,21") + added)).AssertRefused("have changed");
    }

    [SkippableFact]
    public void ALimitOnTheFilesSizeIsOneMessage()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It needs bash's ulimit.");
        string[] batch = Batch("out.jsonl", "volume.lower\n" + string.Concat(Enumerable.Range(20, 300).Select(k => $"{k}\n")));
        var run = ToolRun.WithFileLimit(8, batch);
        Assert.Matches("^300 to solve.\nhpcnlp: .*out.jsonl could not be written: File too large.*\n$", run.Error);
        Assert.Equal(2, run.Code);
        Assert.StartsWith("300 rows", ToolRun.Of(batch).Output);
    }

    [Fact]
    public void AHeaderMayBeWiderThanTheLongestCell()
    {
        var model = new Model();
        Variable[] x = [.. Enumerable.Range(0, 5600).Select(j => model.AddVariable(name: $"weight{j}"))];
        model.Minimize(Expression.Sum(x));
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["tank.nl"]);
        ToolRun.Of(Batch("out.jsonl", $"{string.Join(',', x.Select(v => $"{v.Name}.lower"))}\n{string.Join(',', x.Select(_ => 2))}\n"));
        Assert.Equal(11200, ToolRun.Rows(folder["out.jsonl"])[0].GetProperty("objective").GetDouble(), 1e-3);
    }

    private string[] Batch(string output, string cases) =>
        ["batch", folder["tank.nl"], "--cases", folder.Write("cases.csv", cases), "--output", folder[output], "--resume"];
}
