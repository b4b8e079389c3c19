using System.Text;
using HpcNlp.Cli.Cases;
using HpcNlp.Formats;
using HpcNlp.Tests.Formats;

namespace HpcNlp.Tests.Cli;

public sealed class CaseFileTests : IDisposable
{
    private const string Plain = "id,volume.lower,radius.fixed,height.start\nklein,20.5,,3\ngröße,1.25e2,2.75,\n";

    private static readonly Dictionary<string, byte[]> Saved = new()
    {
        ["plain"] = Utf8(Plain),
        ["mark and CRLF"] = Utf8('\uFEFF' + Plain.Replace("\n", "\r\n")),
        ["CR and no last line end"] = Utf8(Plain.Replace('\n', '\r').TrimEnd()),
        ["UTF-16 with tabs"] = Encoding.Unicode.GetBytes('\uFEFF' + Plain.Replace(',', '\t')),
        ["a title over bars"] = Utf8("Tanks, as of May\n" + Plain.Replace(',', '|')),
        ["decimal commas"] = Utf8("sep=;\n" + Plain.Replace(',', ';').Replace("0.5", "0,5").Replace("1.2", "1,2").Replace("2.7", "2,7")),
        ["quoted decimal commas"] = Utf8(Plain.Replace("20.5", "\"20,5\"").Replace("1.25e2", "125").Replace("2.75", "\"2,75\"")),
        ["title and blank rows"] = Utf8("Tanks; 5\" pipe, 2025,,\n,,,\n" + Plain.Replace("\n", "\n\n,,,\n")),
        ["margins"] = Utf8("," + Plain.Replace("\n", ",,\n,")),
        ["spaces and capitals"] = Utf8(Plain.Replace(",", " , ").Replace("id", "ID").Replace("volume.lower", " \"Volume.Lower\"")),
        ["gzip"] = HostileInputTests.Compress(Utf8(Plain)),
    };

    private readonly TemporaryFolder folder = new();

    public static TheoryData<string> Ways => [.. Saved.Keys];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Ways))]
    public void EveryWayOfSavingGivesTheSameCases(string way) =>
        Assert.Equal([("klein", 20.5, 0.5, 5, 3), ("größe", 125, 2.75, 2.75, 1)], Read(Saved[way]));

    [Theory]
    [InlineData("id,volum.lower\na,1", 1, "'volume.lower'")]
    [InlineData("A title\nraduis,hieght\n1,2", 2, "'radius.start'")]
    [InlineData("volume.start\n1", 1, "no column")]
    [InlineData("radius.fixed,radius.upper\n1,2", 1, "the same thing")]
    [InlineData("id;volume.lower\na;12\nb;1.250", 3, "ambiguous")]
    [InlineData("id,volume.lower\na,\"1,250\"", 2, "ambiguous")]
    [InlineData("id;volume.lower\na;1,5\nb;1.250", 3, "one decimal mark")]
    [InlineData("id;volume.lower\na;1.250,5", 2, "plain number")]
    [InlineData("id,volume.lower\na,1,5", 2, "no heading")]
    [InlineData("id,volume.lower,radius.start\na,1,2\n\nb,1", 4, "this row has 2")]
    [InlineData("id,radius.start\na,inf", 2, "cannot be 'inf'")]
    [InlineData("radius.start,id\n1,\"a\n2,b\n", 2, "not closed")]
    [InlineData("id,radius.start\n,1", 2, "blank")]
    [InlineData("id,radius.start\n", 1, "no cases")]
    [InlineData("id\ngröße", 2, "UTF-8")]
    [InlineData("PK\u0003\u0004", 1, "workbook")]
    [InlineData("", 1, "empty")]
    public void AFaultIsNamedWithItsLine(string text, int line, string cause)
    {
        var error = Assert.Throws<InputFormatException>(() => Read(Encoding.Latin1.GetBytes(text)));
        Assert.Contains(cause, error.Cause);
        Assert.Equal(line, error.Line);
    }

    [Fact]
    public void TheCommasOfSubscriptsAreNoDelimiters() => Assert.Equal(
        ["x[1,1,1].lower", "x[1,1,2].lower"],
        new CsvTable(folder.Write("cases.csv", "x[1,1,1].lower;x[1,1,2].lower\n1,5;2,5\n"), _ => true).Header.Cells);

    [Fact]
    public void CasesReachTheSolverAndAnIdCannotRepeat()
    {
        string[] batch = ["batch", ToolRun.Tank, "--cases", folder["cases.csv"], "--output", folder["out.jsonl"], "--workers", "1"];
        folder.Write("cases.csv", "id,volume.lower\na,20\na,30\n");
        ToolRun.Of(batch).AssertRefused("'a' is used more than once");
        folder.Write("cases.csv", "volume.lower,radius.lower\n20,\n30,9\n");
        Assert.Equal(1, ToolRun.Of(batch).Code);
        var rows = ToolRun.Rows(folder["out.jsonl"]);
        Assert.Equal(ToolRun.TankCost(20), rows[0].GetProperty("objective").GetDouble(), 1e-5);
        Assert.Contains("radius", rows[1].GetProperty("message").GetString());
    }

    [Fact]
    public void ADamagedFileGivesCasesOrAPlaceAndACause() => Property.Holds(Mutations.Cases / 3, random =>
    {
        try
        {
            Assert.NotEmpty(Read(Mutations.Mutate(random.GetItems([.. Saved.Values], 1)[0], random)));
        }
        catch (InputFormatException error)
        {
            Assert.Matches(@"cases\.csv, line [1-9]\d*: \S", error.Message);
        }
    });

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private List<(string Id, double Volume, double LeastRadius, double MostRadius, double Height)> Read(byte[] bytes)
    {
        File.WriteAllBytes(folder["cases.csv"], bytes);
        var file = new CaseFile(folder["cases.csv"], ToolRun.Tank, [], _ => { });
        var reader = file.CreateReader();
        return
        [
            .. from item in file.Items
               let problem = reader(item)
               select (item.Id, problem.ConstraintLower[0], problem.Lower[0], problem.Upper[0], problem.Start[1]),
        ];
    }
}
