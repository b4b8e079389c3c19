using System.Globalization;
using System.Text.Json;
using System.Xml.Linq;
using HpcNlp.Formats;
using HpcNlp.Interop;
using HpcNlp.Tests.Formats;

namespace HpcNlp.Tests.Cli;

public sealed class SolveTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void JsonIsOneObjectWithThePromisedFields()
    {
        var run = ToolRun.Of("solve", ToolRun.Tank, "--json", "--repeat", "2", "--method", "price", "--backend", "reference");
        var result = JsonElement.Parse(run.Output);
        Assert.Equal(
            "status message objective x constraintMultipliers boundMultipliers violation stationarity iterations evaluations seconds "
                + "method backend attempt diagnosis",
            string.Join(' ', result.EnumerateObject().Select(field => field.Name)));
        Assert.Equal((0, "optimal", "price", "reference"), (run.Code, Text("status"), Text("method"), Text("backend")));
        Assert.Equal(ToolRun.TankCost(50), result.GetProperty("objective").GetDouble(), 1e-5);
        Assert.Equal(2 * ToolRun.TankCost(50) / 150, result.GetProperty("constraintMultipliers")[0].GetDouble(), 1e-5);

        string? Text(string name) => result.GetProperty(name).GetString();
    }

    [Fact]
    public void TheSummaryNamesWhatIsActiveAndThePlotHasThreeLines()
    {
        var run = ToolRun.Of("solve", ToolRun.Tank, "--plot", folder["plot.svg"]);
        Assert.Matches(@"(?s)iter +evals.*optimal:.*radius +1\.853.*volume +[\d.]+ +1\.15\d* +>= 50", run.Output);
        var labels = XDocument.Load(folder["plot.svg"]).Descendants().Select(element => element.Value).ToHashSet();
        Assert.Superset(new HashSet<string> { "objective", "violation", "stationarity" }, labels);
    }

    [Fact]
    public void AnyOtherStatusExitsWithOne()
    {
        var run = ToolRun.Of("solve", ToolRun.Tank, "--max-iterations", "1");
        Assert.Equal(1, run.Code);
        Assert.Contains("iteration-limit:", run.Output);
    }

    [Fact]
    public void NamesFollowTheirEnumerations()
    {
        Assert.All(Enum.GetValues<SolveStatus>(), status => Assert.Equal($"{status}", Names.Of(status).Replace("-", ""), true));
        Assert.Equal(Enum.GetNames<Backend>(), Names.Backends, StringComparer.OrdinalIgnoreCase);
        Assert.Equal(Enum.GetNames<HessianMode>(), Names.Hessians, StringComparer.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("--method newton", "'price'")]
    [InlineData("--tolerance -1", "--tolerance takes a positive number")]
    [InlineData("--threads 1.5", "--threads takes a whole number")]
    [InlineData("--frobnicate", "--frobnicate")]
    [InlineData("--plot plot.png", ".svg")]
    public void BadUsageIsNamed(string words, string cause) =>
        ToolRun.Of(["solve", ToolRun.Tank, .. words.Split(' ')]).AssertRefused(cause);

    [Fact]
    public void ABadFileGetsOneMessage()
    {
        ToolRun.Of("solve", folder["absent.nl"]).AssertRefused("absent.nl");
        ToolRun.Of("solve", folder.Write("cut.nl", Samples.Nl[..150]), "--json").AssertRefused("cut.nl, line");
        ToolRun.Of("solve", folder.Write("huge.nl", Samples.Nl.Replace(" 3 2 1 1 0", " 2000000000 2 1 1 0"))).AssertRefused("too short");
    }

    [Fact]
    public void VersionAndInfoAnswer()
    {
        Assert.Matches(@"^HpcNlp \d+\.\d+\.\d+\s*$", ToolRun.Of("-v").Output);
        Assert.All(Names.Backends, name => Assert.Matches($@"(?m)^{name} +\S", ToolRun.Of("info").Output));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void TheSolFileHasAmplsLayoutAndSigns(int sense)
    {
        var model = new Model();
        Variable a = model.AddVariable(lower: 1), b = model.AddVariable(upper: 2), c = model.AddVariable();
        (sense > 0 ? model.Minimize : (Action<Expression>)model.Maximize)(sense * (3 * a - 5 * b + c * c));
        model.AddConstraint(c >= 4);
        ModelFile.WriteNl(model, folder["stub.nl"]);
        Assert.Equal(0, ToolRun.Of(folder["stub"], "-AMPL").Code);
        var lines = File.ReadAllLines(folder["stub.sol"]);
        Assert.Matches(@"^HpcNlp [\d.]+: .*, seconds=[-\d.E]+ evaluations=\d+$", lines[0]);
        Assert.Equal(
            $"|Options|3|1|1|0|1|1|3|3|{8 * sense}|1|2|4|objno 0 0|suffix 4 1 13 0 0|ipopt_zL_out|0 {3 * sense}"
                + $"|suffix 4 1 13 0 0|ipopt_zU_out|1 {-5 * sense}",
            string.Join('|', lines[1..].Select(line => string.Join(' ', line.Split(' ').Select(Round)))));

        static string Round(string word) =>
            Numbers.TryParse(word, out var value) ? Math.Round(value, 5).ToString(CultureInfo.InvariantCulture) : word;
    }

    [Fact]
    public void KeywordsOverrideTheEnvironmentAndEverySolFileExitsWithZero()
    {
        File.Copy(ToolRun.Tank, folder["stub.nl"]);
        var variables = new Dictionary<string, string> { ["hpcnlp_options"] = "max_iterations 1 method=murphy" };
        Assert.Equal(0, ToolRun.With(variables, folder["stub.nl"], "-AMPL", "method=\"price\"").Code);
        Assert.Contains("objno 0 400", File.ReadAllLines(folder["stub.sol"]));
        Assert.Equal(0, ToolRun.With(variables, folder["stub.nl"], "-AMPL", "max-iterations=500", "method=auto").Code);
        Assert.Contains("objno 0 0", File.ReadAllLines(folder["stub.sol"]));
        ToolRun.Of(folder["stub.nl"], "-AMPL", "tolerance=1").AssertRefused("Tolerance");
    }
}
