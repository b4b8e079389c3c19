namespace HpcNlp.Tests.Cli;

/// <summary>What real clients, files and schedulers send.</summary>
public sealed class DropInTests : IDisposable
{
    private const string Start = "NAME\nROWS\n N obj\nCOLUMNS\n x obj -2\n";

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("BOUNDS\n UP b x 10\nENDATA\nNAME T\nQUADOBJ\n x x 2\nENDATA\n", 0, "objective     -1")]
    [InlineData(" z obj 0 $ an empty column\n$ a whole line\nBOUNDS\n UP b x 10 $limit\nENDATA\n", 0, "objective     -20")]
    [InlineData("BOUNDS\n LO b x 2\n UP b x 1\nENDATA\n", 1, "infeasible: The bounds of x cross")]
    [InlineData("ENDATA\nBOUNDS\n UP b x 10\nENDATA\n", 2, "may follow ENDATA")]
    public void AnMpsFileIsReadWholeOrRefused(string rest, int code, string expected)
    {
        var run = ToolRun.Of("solve", folder.Write("a.mps", Start + rest));
        Assert.Contains(expected, run.Output + run.Error);
        Assert.Equal(code, run.Code);
    }

    [Fact]
    public void IpoptsOptionsAreHonouredOrWarnedOfAndEmptyNamesAreAbsent()
    {
        string model = Tank("");
        folder.Write("tank.row", "");
        folder.Write("tank.col", "");
        var run = ToolRun.Of(model, "-AMPL", "tol=1e-9", "mu_strategy=adaptive",
            $"option_file_name={folder.Write("My.opt", "max_iter 1 # few\nma57_pivtol 1")}");
        Assert.Matches("(?s)stationarity.*iteration-limit", run.Output);
        Assert.Matches("^hpcnlp: warning: .*ma57_pivtol, mu_strategy.\\s*$", run.Error);
        Assert.DoesNotContain("stationarity", ToolRun.Of(model, "-AMPL", "print_level=0", "max_cpu_time=5").Output);
        ToolRun.Of(model, "-AMPL", "mu_stratgy=adaptive").AssertRefused("no option 'mu_stratgy'");
    }

    [Fact]
    public void ASuffixThatChangesTheProblemIsRefusedByName()
    {
        ToolRun.Of(Tank("S0 1 sosno\n0 1\n"), "-AMPL").AssertRefused("suffix sosno");
        Assert.Equal(0, ToolRun.Of(Tank("S4 1 scaling_factor\n0 2\n"), "-AMPL").Code);
    }

    [SkippableFact]
    public void AFailedWriteLeavesNoSolFile()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It needs bash's ulimit.");
        var model = new Model();
        model.Minimize(Expression.Sum(model.AddVariables(new double[100], lower: 1.0 / 3)));
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["wide.nl"]);
        folder.Write("wide.sol", "of an earlier solve");
        ToolRun.WithFileLimit(1, folder["wide"], "-AMPL").AssertRefused("wide.sol could not be written: File too large.");
        Assert.Empty(Directory.GetFiles(folder[""], "*.sol*"));
    }

    [Fact]
    public void InitialDualsWarmStart()
    {
        SolveResult cold = Solver.Solve(HpcNlp.Formats.ModelFile.Read(ToolRun.Tank));
        static string Segment(char letter, IList<double> values) =>
            $"{letter}{values.Count}\n" + string.Concat(values.Select((value, k) => FormattableString.Invariant($"{k} {value}\n")));
        string model = Tank(Segment('x', cold.X) + Segment('d', cold.ConstraintMultipliers));
        Assert.Contains("Number of Iterations: 0", ToolRun.Of(model, "-AMPL").Output);
        Assert.DoesNotContain("Number of Iterations: 0", ToolRun.Of(model, "-AMPL", "warm_start_init_point=no").Output);
    }

    [Theory, InlineData("Total,7,"), InlineData("d,60,")]
    public void RemarksCanBeIgnoredAndARowOfTotalsIsWarnedOf(string last)
    {
        string[] batch = Batch("out.jsonl", $"id,volume.lower,remarks\na,10,first try\nb,20,\nc,30,ok\n{last}\n");
        var refused = ToolRun.Of(batch);
        refused.AssertRefused("--ignore");
        Assert.DoesNotContain("Did you mean", refused.Error);
        var run = ToolRun.Of([.. batch, "--ignore", "remarks"]);
        Assert.Matches("line 5 .* totals", run.Error);
        Assert.Equal(4, ToolRun.Ids(folder["out.jsonl"]).Length);
    }

    [Fact]
    public void NoJobArrayDropsOrDoublesWorkUnnoticed()
    {
        ToolRun Task(int id, params int[] array) => ToolRun.With(
            new[] { ("ID", id), ("MIN", array.Min()), ("MAX", array.Max()), ("COUNT", array.Length), ("STEP", 1) }
                .ToDictionary(pair => $"SLURM_ARRAY_TASK_{pair.Item1}", pair => $"{pair.Item2}"),
            [.. Batch($"shard-{id}.jsonl", "volume.lower\n11\n12\n13\n14\n15\n16\n17\n18\n"), "--resume"]);
        Task(3, 3).AssertRefused("--shard");
        Task(2, 1, 2, 5, 7).AssertRefused("--shard");
        Task(1, 1, 3, 5, 7);
        Task(3, 3);
        Task(5, 5, 7);
        Task(7, 7);
        Task(1, 1);
        Assert.Equal("1 5|2 6|3 7|4 8", string.Join('|', "1357".Select(id => string.Join(' ', ToolRun.Ids(folder[$"shard-{id}.jsonl"])))));
    }

    private string Tank(string segments) => folder.Write("tank.nl", File.ReadAllText(ToolRun.Tank) + segments);

    private string[] Batch(string output, string cases) =>
        ["batch", ToolRun.Tank, "--cases", folder.Write("cases.csv", cases), "--output", folder[output]];
}
