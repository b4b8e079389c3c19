using System.Globalization;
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
    public void TheLesserOfTheTwoTimeLimitsCounts(string text) => Assert.Equal(TimeSpan.FromSeconds(2), Read(text).Solver.TimeLimit);

    [Theory]
    [InlineData("obj_scaling_factor=-1", 3)]
    [InlineData("nlp_scaling_method=user-scaling", 3)]
    [InlineData("nlp_scaling_method=user-scaling obj_scaling_factor=-1", 0)]
    [InlineData("nlp_scaling_method=gradient-based", 0)]
    public void ANegativeScaleReversesTheSense(string options, double expected)
    {
        var model = new Model();
        model.Minimize(Expression.Square(model.AddVariable(lower: -1, upper: 3, start: 1)));
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["tank.nl"]);
        File.AppendAllText(folder["tank.nl"], "S6 1 scaling_factor\n0 -2\n");
        ToolRun.Of(folder["tank"], "-AMPL", options);
        Assert.Equal("objno 0 0", Sol[12]);
        Assert.Equal(expected, double.Parse(Sol[11], CultureInfo.InvariantCulture), 1e-7);
    }

    [Theory]
    [InlineData("tol=0.5", 1e-4, 1, 1e-4)]
    [InlineData("dual_inf_tol=1e-9 compl_inf_tol=1e-9 tol=0.5 constr_viol_tol=1e-9", 1e-9, 1e-9, 1e-9)]
    public void ALooseToleranceLeavesTheAbsoluteLimits(string text, double violation, double residual, double product)
    {
        SolverOptions options = Read(text).Solver;
        Assert.All((Method[])[Method.Auto, Method.InteriorPoint], method =>
        {
            var model = new Model();
            Variable[] v = model.AddVariables([1, 5, 5, 1], lower: 1, upper: 5);
            model.Minimize(100 * (v[0] * v[3] * (v[0] + v[1] + v[2]) + v[2]));
            model.AddConstraint(v[0] * v[1] * v[2] * v[3] >= 25);
            model.AddConstraint(Expression.Dot(v, v) == 40);
            SolveResult result = Solver.Solve(model, options with { Method = method });
            Assert.Equal(SolveStatus.Optimal, result.Status);

            var (x, y, z) = (result.X, result.ConstraintMultipliers, result.BoundMultipliers);
            double volume = x[0] * x[1] * x[2] * x[3], sum = x[0] + x[1] + x[2];
            double[] gradient = [x[3] * (x[0] + sum), x[0] * x[3], x[0] * x[3] + 1, x[0] * sum];
            Assert.InRange(Math.Max(25 - volume, Math.Abs(x.Sum(one => one * one) - 40)), 0, violation);
            Assert.All([0, 1, 2, 3], j => Assert.Equal(100 * gradient[j], y[0] * volume / x[j] + 2 * y[1] * x[j] + z[j], residual));
            Assert.InRange(Math.Max(y[0] * (volume - 25), z[0] * (x[0] - 1)), double.MinValue, product);
        });
    }

    [Fact]
    public void InIpoptsPlaceAHugeSideIsNone()
    {
        var model = new Model();
        model.Minimize(model.AddVariable(lower: -1e19));
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["tank.nl"]);
        Assert.Contains("Iterates diverging", ToolRun.AsIpopt(folder["tank"], "-AMPL").Output);
        Assert.Contains(": unbounded.", ToolRun.Of(folder["tank"], "-AMPL", "nlp_lower_bound_inf=-1e19").Output);
        Assert.DoesNotContain("diverging", ToolRun.AsIpopt(folder["tank"], "-AMPL", "nlp_lower_bound_inf=-1e20").Output);
    }

    [Theory, InlineData("auto", false), InlineData("price", false), InlineData("interior-point", true)]
    public void OnlyABarrierHasAMu(string method, bool hasMu)
    {
        string[] log = ToolRun.AsIpopt(folder["tank"], "-AMPL", $"method={method}").Output.ReplaceLineEndings("\n").Split('\n');
        string[] row = log[Array.IndexOf(log, IpoptWording.Heading) + 3].Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(("2", hasMu), (row[0], row[4] != "-"));
    }

    [Fact]
    public void AllOutputCanBeSuppressed()
    {
        Assert.Equal(new ToolRun(0, "", ""), ToolRun.AsIpopt(folder["tank"], "-AMPL", "suppress_all_output=yes", "mu_init=1"));
        Assert.Contains("objno 0 0", Sol);
    }

    [Theory, InlineData("\r"), InlineData("\r\n")]
    public void ACommentEndsWithItsLine(string end)
    {
        string path = folder.Write("a.opt", $"# few{end}max_iter 1{end}");
        Assert.Contains("iteration-limit", ToolRun.Of(folder["tank"], "-AMPL", $"option_file_name={path}").Output);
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

    private static IpoptOptions Read(string text) =>
        Keywords.Split(text).Aggregate(new IpoptOptions(), (all, o) => all.With(o.Key, o.Value));
}
