using HpcNlp.Formats;
using HpcNlp.Tests.Modeling;

namespace HpcNlp.Tests.Formats;

public class NlTests
{
    [Fact]
    public void TextAndBinaryFormsGiveTheModel()
    {
        Samples.AssertSame(Samples.NlModel(), Samples.Parse(Samples.Nl));
        Samples.AssertSame(Samples.NlModel(), ModelFile.Parse("sample", Samples.BinaryNl()));
        Samples.AssertSame(Samples.NlModel(), ModelFile.Parse("sample", Samples.BinaryNl(bigEndian: true)));
        Samples.AssertSame(Samples.NlModel(), ModelFile.Parse("sample", Samples.BinaryNl(form: 'z')));
    }

    [Theory]
    [InlineData("o79 v0", 0, 0.5, 0.25)]
    [InlineData("o79 v0", -800, 0, 0)]
    [InlineData("o80 v0 n1.5", -4, -8, 3)]
    [InlineData("o80 v0 n1.5", 9, 27, 4.5)]
    [InlineData("o35 o72 o22 v0 n0 o22 v0 n-5 o22 v0 n5 v0 n7", -1, 7, 0)]
    [InlineData("o35 o72 o22 v0 n0 o22 v0 n-5 o22 v0 n5 v0 n7", 1, 1, 1)]
    [InlineData("o35 o73 o22 v0 n0 o22 v0 n5 v0 n7", 1, 7, 0)]
    [InlineData("o35 o73 o22 v0 n0 o22 v0 n5 v0 n7", 6, 6, 1)]
    public void TheRarerOperatorsHaveTheirValuesAndSlopes(string tokens, double x, double value, double slope)
    {
        const string Header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
        Problem problem = Samples.Parse($"{Header}O0 0\n{tokens.Replace(' ', '\n')}\nb\n3\n").ToProblem();
        double[] gradient = [0];
        problem.TryGradient([x], gradient);
        Assert.Equal(value, problem.Objective([x]), 1e-12);
        Assert.Equal(slope, gradient[0], 1e-12);
    }

    [Theory]
    [InlineData(" 0 0 0 0 0", " 0 2 0 0 0", 7, "integer")]
    [InlineData(" 0 0 0 1", " 0 1 0 1", 6, "imported functions")]
    [InlineData("o39", "o13", 28, "floor")]
    [InlineData("o43\nv1", "o43\nv7", 45, "no variable 7")]
    [InlineData("o2\nv0", "o2\nv3", 16, "before its V segment")]
    [InlineData("n1.5e1", "n1,5", 46, "'1,5'")]
    [InlineData("C1", "C0", 35, "already defined")]
    public void AFaultIsNamedWithItsLine(string good, string bad, int line, string cause)
    {
        var error = Assert.Throws<InputFormatException>(() => Samples.Parse(Samples.Nl.Replace(good, bad)));
        Assert.Contains(cause, error.Cause);
        Assert.Equal(line, error.Line);
    }

    [Fact]
    public void ADeepExpressionIsReadAndWritten()
    {
        using var folder = new TemporaryFolder();
        var nested = string.Concat(Enumerable.Repeat("o15\no16\n", 20_000));
        ModelFile.WriteNl(Samples.Parse(Samples.Nl.Replace("o43\n", "o43\n" + nested)), folder["deep.nl"]);
        Samples.AssertSame(Samples.NlModel(), ModelFile.Read(folder["deep.nl"]));
    }

    [Fact]
    public void ASavedModelReadsBackWithItsNames() => Property.Holds(40, random =>
    {
        using var folder = new TemporaryFolder();
        var (model, x, _) = RandomModels.Create(random);
        model.AddConstraint(-1, model.Variables[0], 2, "band of größe");
        ModelFile.WriteNl(model, folder["saved.nl"]);
        var read = ModelFile.Read(folder["saved.nl"]);
        Samples.AssertSame(model, read);
        Snapshot.AssertSameFunctions(model, read, x);
        Assert.Equal(model.Variables.Select(v => v.Name), read.Variables.Select(v => v.Name));
        Assert.Equal(model.Constraints.Select(c => c.Name), read.Constraints.Select(c => c.Name));
    });

    [Fact]
    public void NamesLeftFromAnotherModelAreRefused()
    {
        using var folder = new TemporaryFolder();
        folder.Write("sample.col", "only\ntwo\n");
        var error = Assert.Throws<InputFormatException>(() => ModelFile.Read(folder.Write("sample.nl", Samples.Nl)));
        Assert.Equal(folder["sample.col"], error.File);
    }
}
