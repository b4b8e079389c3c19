using System.Text.RegularExpressions;
using HpcNlp.Formats;

namespace HpcNlp.Tests.Formats;

public class MpsTests
{
    [Fact]
    public void EverySectionIsRead() => Samples.AssertSame(Samples.MpsModel(), Samples.Parse(Samples.Mps));

    [Fact]
    public void FixedColumnsAllowSpacesInNames()
    {
        var model = Samples.Parse(Samples.Mps.Replace("LIMIT", "LI IT").Replace(" B  ", " B 2").Replace(" B\n", " B 2\n"));
        Samples.AssertSame(Samples.MpsModel(), model);
        Assert.Equal(("B 2", "LI IT"), (model.Variables[1].Name, model.Constraints[0].Name));
    }

    [Theory]
    [InlineData("(?m)^ +", "")]
    [InlineData("(?m)^", "  ")]
    [InlineData("OBJSENSE\n +MAX", "OBJSENSE MAXIMIZE")]
    [InlineData(" (BND|RNG) ", " ")]
    [InlineData("QUADOBJ", "QMATRIX\n A B 0.5")]
    [InlineData("QUADOBJ", "QSECTION PROFIT")]
    [InlineData("ROWS\n(.*\n)((.*\n){3})(.*\n)", "OBJNAME PROFIT\nROWS\n$4$2$1")]
    [InlineData("(?s)(OBJSENSE\n +MAX\n)(.*)ENDATA", "$2$1ENDATA")]
    [InlineData("(?s)(OBJSENSE\n +MAX\n)(.*)BOUNDS", "$2$1BOUNDS")]
    [InlineData("COLUMNS\n", "COLUMNS\n    M  'MARKER'  'INTORG'\n    M  'MARKER'  'INTEND'\n")]
    [InlineData("(?s)^(.*)OBJSENSE\n +MAX\n", "*SENSE:Maximize\n$1")]
    [InlineData("^", "*SENSE:Minimize\n")]
    public void DialectsGiveTheSameModel(string pattern, string replacement) =>
        Samples.AssertSame(Samples.MpsModel(), Samples.Parse(Regex.Replace(Samples.Mps, pattern, replacement)));

    [Theory]
    [InlineData("BOUNDS\n UP first x 3\n UP second x 1", -6, "first set of BOUNDS is used, and 'second' is not")]
    [InlineData("BOUNDS\n UP b x 3\n FX b y 2\nQUADOBJ\n y y 2", -2, "'y' is in BOUNDS but not in COLUMNS")]
    [InlineData("QUADOBJ\n x x 2\n x y -1\n y y 2", -4.0 / 3, "'y' is in QUADOBJ but not in COLUMNS")]
    public void WhatIsLeftOutOrAssumedIsInTheMessage(string sections, double objective, string note)
    {
        SolveResult result = Solver.Solve(Samples.Parse($"NAME\nROWS\n N cost\nCOLUMNS\n x cost -2\n{sections}\nENDATA\n"));
        Assert.Equal(objective, result.Objective, 1e-7);
        Assert.Contains(note, result.Message);
    }

    [Fact]
    public void QuadraticConstraintsHaveNoFactorOfAHalf()
    {
        var model = Samples.Parse(Samples.Mps.Replace("ENDATA", "QCMATRIX DEMAND\n A A 3\n A B 1\n B A 1\nENDATA"));
        Assert.Equal(5 + 3 * 2 * 2 + 2 * 2 * 5, Modeling.Snapshot.Of(model, [2, 5, 0]).Constraints[1]);
    }

    [Theory]
    [InlineData("A         UNUSED", "A         UNKNOWN", 13, "'UNKNOWN' is not declared")]
    [InlineData("    A         UNUSED    9", "    M  'MARKER'  'INTORG'", 14, "integer")]
    [InlineData(" FR BND", " BV BND", 25, "integer")]
    [InlineData("1.0E+1", "ten", 15, "'ten'")]
    [InlineData("RANGES", "SOS", 21, "'SOS'")]
    [InlineData("B         B         -4", "A         B         -4", 30, "QMATRIX")]
    [InlineData("QUADOBJ", "QMATRIX", 29, "both triangles")]
    [InlineData("QUADOBJ", "QCMATRIX DEMAND", 29, "both triangles")]
    [InlineData("A         UNUSED", "A         PROFIT", 13, "given twice")]
    [InlineData("A         UNUSED", "\uFFFD         UNUSED", 13, "UTF-8")]
    public void AFaultIsNamedWithItsLine(string good, string bad, int line, string cause)
    {
        var error = Assert.Throws<InputFormatException>(() => Samples.Parse(Samples.Mps.Replace(good, bad)));
        Assert.Contains(cause, error.Cause);
        Assert.Equal(line, error.Line);
    }
}
