using System.Diagnostics;
using HpcNlp.Tests.Formats;

namespace HpcNlp.Tests.Cli;

public sealed class BatchTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void AFolderGivesARowForEachModelAndAnErrorForABadOne()
    {
        File.Copy(ToolRun.Tank, folder["tank.nl"]);
        File.WriteAllBytes(folder["sample.MPS.gz"], HostileInputTests.Compress(System.Text.Encoding.UTF8.GetBytes(Samples.Mps)));
        folder.Write("cut.nl", Samples.Nl[..150]);
        folder.Write("notes.txt", "not a model");
        var run = ToolRun.Of("batch", folder.Root, "--output", folder["out.jsonl"]);
        Assert.Equal((1, "3 rows: 2 optimal, 1 error."), (run.Code, run.Output.Trim()));
        var bad = Assert.Single(ToolRun.Rows(folder["out.jsonl"]), row => row.GetProperty("id").ValueEquals(folder["cut.nl"]));
        Assert.Contains("cut short", bad.GetProperty("message").GetString());
    }

    [Theory]
    [InlineData("out.jsonl")]
    [InlineData("out.csv")]
    public void AnOutputCutAnywhereResumesToEachIdOnce(string name)
    {
        folder.Write("cases.csv", "id,volume.lower\n=1+1,20\n\"a,\"\"b\"\"\",30\n'größe,40\n");
        string[] batch = [.. Batch(name), "--resume", "--workers", "1"];
        Assert.Equal(0, ToolRun.Of(batch).Code);
        var (whole, openings) = (File.ReadAllBytes(folder[name]), Openings());
        var lineEnds = whole.Index().Where(one => one.Item == '\n').SelectMany(one => new[] { one.Index, one.Index + 1 });
        foreach (var length in Enumerable.Range(0, whole.Length).Where(length => length % 41 < 2).Concat(lineEnds))
        {
            File.WriteAllBytes(folder[name], whole[..length]);
            Assert.Equal("3 rows: 3 optimal.", ToolRun.Of(batch).Output.Trim());
            Assert.Equal(openings, Openings());
        }

        string[] Openings() => [.. File.ReadLines(folder[name]).Select(line => line[..40])];
    }

    /// <summary>The stored files are as each version of the format was written. Never regenerate them.</summary>
    [Theory, InlineData("format-1.jsonl"), InlineData("format-1.csv")]
    public void EveryReleasedFormatResumesWithItsRowsUnchanged(string name)
    {
        var stored = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Cli", "Stored", name));
        folder.Write(name, stored);
        folder.Write("cases.csv", "id,volume.lower\nsmall,20\nstandard,50\nlarge,120\nnew,70\n");
        var run = ToolRun.Of([.. Batch(name), "--resume"]);
        Assert.Equal("4 rows: 4 optimal.", run.Output.Trim());
        Assert.Contains("3 already done", run.Error);
        Assert.StartsWith(stored, File.ReadAllText(folder[name]));
    }

    [Fact]
    public void IdsThatASpreadsheetWouldRunStayText()
    {
        folder.Write("cases.csv", "id\n=1+1\n@cmd\n-2\nplain\n");
        ToolRun.Of([.. Batch("out.csv"), "--workers", "1"]);
        Assert.Equal(["id", "'=1+1", "'@cmd", "'-2", "plain"], File.ReadLines(folder["out.csv"]).Select(line => line.Split(',')[0]));
    }

    [Theory]
    [InlineData("precious", "", "--resume")]
    [InlineData("precious", "--resume", "not a results file")]
    [InlineData("{\"id\":\"1\",\"status\":\"optimal\",\"format\":2}\n", "--resume", "format 1")]
    [InlineData("{\"id\":\"other\",\"status\":\"optimal\",\"format\":1}\n{", "--resume", "not in this batch")]
    public void AFileThatThisBatchDidNotWriteIsLeftAlone(string content, string flag, string cause)
    {
        WriteCases(2);
        folder.Write("out.jsonl", content);
        ToolRun.Of([.. Batch("out.jsonl"), .. flag.Split(' ', StringSplitOptions.RemoveEmptyEntries)]).AssertRefused(cause);
        Assert.Equal(content, File.ReadAllText(folder["out.jsonl"]));
    }

    [SkippableFact]
    public void AFullDiskIsOneMessage()
    {
        Skip.IfNot(File.Exists("/dev/full"), "This system has no device that is always full.");
        WriteCases(3);
        File.CreateSymbolicLink(folder["out.jsonl"], "/dev/full");
        ToolRun.Of([.. Batch("out.jsonl"), "--resume"]).AssertRefused("No space");
    }

    [Fact]
    public void ShardsMergeAndWhatIsMissingIsNamed()
    {
        var ids = WriteCases(7);
        var secondTask = "ID=12 MIN=10 MAX=14 STEP=2 COUNT=3".Split(' ')
            .ToDictionary(pair => $"SLURM_ARRAY_TASK_{pair.Split('=')[0]}", pair => pair.Split('=')[1]);
        ToolRun.With(secondTask, [.. Batch("1.jsonl"), "--shard", "1/3"]);
        ToolRun.With(secondTask, Batch("2.jsonl"));
        var partial = Merge("partial.jsonl");
        Assert.Equal(1, partial.Code);
        Assert.Matches(@"(?s)3\.jsonl is missing.*2 missing: 3, 6\.", partial.Error);

        ToolRun.Of([.. Batch("3.jsonl"), "--shard", "3/3"]);
        Assert.Equal(0, Merge("all.jsonl").Code);
        Assert.Equal(ids, ToolRun.Ids(folder["all.jsonl"]));
        ToolRun.Of([.. Batch("0.jsonl"), "--shard", "0/3"]).AssertRefused("from 1 to N");

        ToolRun Merge(string name) => ToolRun.Of(
            ["merge", .. Batch(name)[1..], "--shards", folder["1.jsonl"], folder["2.jsonl"], folder["3.jsonl"], folder["1.jsonl"]]);
    }

    [Fact]
    public void KilledAtRandomMomentsAndResumedEachIdHasOneRow()
    {
        var (ids, random, output) = (WriteCases(6000), new Random(1), new FileInfo(folder["out.jsonl"]));
        string[] batch = [.. Batch("out.jsonl"), "--resume"];
        for (var (kills, length) = (0, 0L); kills < 3; kills++)
        {
            length += random.Next(1, 400_000);
            using var process = Process.Start(
                new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "HpcNlp.Cli.dll"), .. batch])
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                })!;
            do
            {
                output.Refresh();
            }
            while (!(output.Exists && output.Length >= length) && !process.WaitForExit(1));
            process.Kill();
            process.WaitForExit();
        }

        Assert.Contains("already done", ToolRun.Of(batch).Error);
        Assert.Equal(ids, ToolRun.Ids(output.FullName));
    }

    private string[] Batch(string output) => ["batch", ToolRun.Tank, "--cases", folder["cases.csv"], "--output", folder[output]];

    private string[] WriteCases(int count)
    {
        File.WriteAllLines(folder["cases.csv"], Enumerable.Range(0, count).Select(k => $"{20 + k % 50}").Prepend("volume.lower"));
        return [.. Enumerable.Range(1, count).Select(k => $"{k}").Order()];
    }
}
