using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.Tests.Cli;

/// <summary>Ipopt's options and wording. The tests of the Python package run the same under Pyomo, beside Ipopt.</summary>
public sealed class IpoptOptionTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public IpoptOptionTests() => File.Copy(ToolRun.Tank, folder["tank.nl"]);

    private string[] Sol => File.ReadAllLines(folder["tank.sol"]);

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("a=1 B 2 c = 3", "a:1|b:2|c:3")]
    [InlineData("a=\"x y\" 'b=2' c='z'", "a:x y|b:2|c:z")]
    [InlineData("file=/it's/a=b.opt max-iter=1", "file:/it's/a=b.opt|max_iter:1")]
    [InlineData("file= tol=1 other=\"\" last=", "file:|tol:1|other:|last:")]
    public void WordsSplitIntoOptions(string text, string expected) =>
        Assert.Equal(expected, string.Join('|', Keywords.Split(text).Select(pair => $"{pair.Key}:{pair.Value}")));

    [Theory, InlineData("max_cpu_time=2 max_wall_time=9"), InlineData("max_wall_time=2 max_cpu_time=1 max_cpu_time=1e20")]
    public void TheLesserOfTheTwoTimeLimitsCounts(string text) => Assert.Equal(
        TimeSpan.FromSeconds(2), Keywords.Split(text).Aggregate(new IpoptOptions(), (all, o) => all.With(o.Key, o.Value)).Solver.TimeLimit);

    [Fact]
    public void ANegativeScaleReversesTheSense()
    {
        var model = new Model();
        model.Minimize(Expression.Square(model.AddVariable(lower: -1, upper: 3, start: 1)));
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["tank.nl"]);
        ToolRun.Of(folder["tank"], "-AMPL", "obj_scaling_factor=-1");
        Assert.Equal(["3", "objno 0 0"], Sol[11..13]);
    }

    [Fact]
    public void WhatIsIgnoredIsNamedInTheSolFile()
    {
        ToolRun.With(new() { ["ipopt_options"] = "resto.tol=1e-3 max_iter=1" }, folder["tank"], "-AMPL", "vartheta=1",
            "option_file_name=no");
        Assert.Matches(@"iteration-limit.*Ignored options: option_file_name \(there is no file no\), resto.tol, vartheta, seconds", Sol[0]);
    }

    [Fact]
    public void AFileThatIsNamedWinsOnlyUnderIpoptsName()
    {
        string[] arguments = [folder["tank"], "-AMPL", $"option_file_name={folder.Write("it's a.opt", "max_iter 1")}", "max_iter=99"];
        Assert.Contains(": optimal.", ToolRun.Of(arguments).Output);
        Assert.Contains("Maximum Number of Iterations Exceeded", ToolRun.AsIpopt(arguments).Output);
    }

    [Fact]
    public void IpoptsWordingComesOnlyUnderItsName()
    {
        string[] arguments = [folder["tank"], "-AMPL", "print_level=3", $"output_file={folder["log.txt"]}"];
        Assert.Matches("^Number of Iterations: [1-9]", ToolRun.Of(arguments).Output);
        Assert.Matches("(?s)^[^E]*stationarity.*HpcNlp", File.ReadAllText(folder["log.txt"]).Replace("E-", ""));
        Assert.DoesNotContain("Ipopt", ToolRun.Of("-v").Output);

        Assert.Matches("(?s)^This is HpcNlp.*running with linear solver.*Iterations\\.{4}: [1-9]", ToolRun.AsIpopt(arguments).Output);
        Assert.Contains(IpoptWording.Heading, File.ReadAllLines(folder["log.txt"]));
        Assert.Matches("^HpcNlp .*Optimal Solution Found", Sol[1]);
        Assert.Matches(@"^Ipopt 3\.14\.\d+ .*HpcNlp", ToolRun.AsIpopt("--version").Output);
    }
}
