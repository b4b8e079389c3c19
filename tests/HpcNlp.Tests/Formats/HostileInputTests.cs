using System.Globalization;
using System.IO.Compression;
using System.Text;
using HpcNlp.Formats;
using HpcNlp.Tests.Modeling;

namespace HpcNlp.Tests.Formats;

public class HostileInputTests
{
    private static readonly byte[][] Files =
        [Encoding.UTF8.GetBytes(Samples.Nl), Samples.BinaryNl(), Encoding.UTF8.GetBytes(Samples.Mps)];

    private static readonly Dictionary<string, Func<string, byte[]>> Savers = new()
    {
        ["CRLF"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r\n")),
        ["CR"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r")),
        ["blank lines"] = text => Encoding.UTF8.GetBytes("\n" + text.ReplaceLineEndings(" \n\n")),
        ["tabs"] = text => Encoding.UTF8.GetBytes(text.Replace(' ', '\t')),
        ["lower case"] = text => Encoding.UTF8.GetBytes(text.ToLowerInvariant()),
        ["upper case"] = text => Encoding.UTF8.GetBytes(text.ToUpperInvariant()),
        ["Fortran"] = text => Encoding.UTF8.GetBytes(text.Replace("5e1", "5D1").Replace("E+1", "d+1")),
        ["Latin-1"] = text => Encoding.Latin1.GetBytes(text.Replace("sample", "échantillon").Replace("LIMIT", "GRÖßE")),
        ["UTF-8 mark"] = text => Encoding.UTF8.GetBytes('\uFEFF' + text),
        ["UTF-16"] = text => Encoding.Unicode.GetBytes('\uFEFF' + text),
        ["UTF-16 big-endian"] = text => Encoding.BigEndianUnicode.GetBytes('\uFEFF' + text),
        ["UTF-32"] = text => Encoding.UTF32.GetBytes('\uFEFF' + text),
        ["gzip"] = text => Compress(Encoding.UTF8.GetBytes(text)),
    };

    public static TheoryData<string> Ways => [.. Savers.Keys];

    internal static byte[] Compress(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public void AFileSavedAnotherWayIsTheSameModelInAnyLocale(string way)
    {
        using var folder = new TemporaryFolder();
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = culture;
        foreach (var (text, model) in new[] { (Samples.Nl, Samples.NlModel()), (Samples.Mps, Samples.MpsModel()) })
        {
            File.WriteAllBytes(folder["model"], Savers[way](text));
            Samples.AssertSame(model, ModelFile.Read(folder["model"]));
        }
    }

    [Fact]
    public void AFileCutShortAnywhereIsRefused() => Assert.All(Files, file => Assert.All(
        Enumerable.Range(0, file.Length),
        length => Assert.Throws<InputFormatException>(() => ModelFile.Parse("cut", file.AsMemory(0, length)))));

    [Fact]
    public void AHeaderThatDeclaresMoreThanTheFileHoldsIsRefused()
    {
        var huge = Samples.Nl.Replace(" 3 2 1 1 0", " 2000000000 2 1 1 0");
        Assert.Contains("2000000000 items", Assert.Throws<InputFormatException>(() => Samples.Parse(huge)).Message);
    }

    [Fact]
    public void ADamagedFileGivesAModelOrAPlaceAndACause() => Property.Holds(Mutations.Cases, random =>
    {
        const long MostBytes = 1 << 22;
        var bytes = Mutations.Mutate(Files[random.Next(Files.Length)], random);
        var before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            var model = ModelFile.Parse("fuzz", bytes);
            Snapshot.Of(model, [.. model.Variables.Select(variable => variable.Start)]);
        }
        catch (Exception error) when (error is InputFormatException or InsufficientMemoryException)
        {
            Assert.Matches(@"^fuzz, (line|byte) \d+: \S|as dense matrices", error.Message);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MostBytes);
    });
}
