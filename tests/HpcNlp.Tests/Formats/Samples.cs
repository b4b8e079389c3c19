using System.Text;
using HpcNlp.Formats;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Formats;

/// <summary>Small files written for these tests, and the models that they stand for.</summary>
internal static class Samples
{
    public const string Nl = """
        g3 1 1 0	# a sample
         3 2 1 1 0
         1 1
         0 0
         3 3 3
         0 0 0 1
         0 0 0 0 0
         5 3
         0 0
         1 0 0 0 0
        S4 1 scaling_factor
        0 2.5
        V3 1 0
        2 2.0
        o2
        v0
        v1
        C0
        o35
        o21
        o29
        v0
        n1.0
        o34
        o24
        v1
        n0.0
        o39
        v3
        o11
        3
        v0
        v1
        v2
        C1
        n0.0
        O0 1
        o54
        3
        o16
        o5
        v3
        n2.0
        o43
        v1
        n1.5e1
        d1
        0 1.0
        x2
        0 2.0
        1 0.5
        r
        1 4.0
        0 -1.0 2.5
        b
        0 0.0 3.0
        2 0.25
        4 1.0
        k2
        2
        3
        J0 3
        0 0.0
        1 0.0
        2 0.0
        J1 2
        0 1.0
        2 -0.5
        G0 3
        0 0.25
        1 0.0
        2 0.125

        """;

    public const string Mps = """
        * A comment
        NAME          SAMPLE
        OBJSENSE
            MAX
        ROWS
         N  PROFIT
         L  LIMIT
         G  DEMAND
         E  BAND
         N  UNUSED
        COLUMNS
            A         PROFIT    1.5            LIMIT     1
            A         UNUSED    9
            B         PROFIT    2              DEMAND    1
            B         BAND      1.0E+1
            C         LIMIT     -1             BAND      1
        RHS
            RHS       PROFIT    -7             LIMIT     4
            RHS       DEMAND    1              BAND      30
            OTHER     LIMIT     99
        RANGES
            RNG       LIMIT     3              BAND      -5
        BOUNDS
         UP BND       A         1E30
         FR BND       B
         UP BND       C         -1
        QUADOBJ
            A         A         -2
            B         A         0.5
            B         B         -4
        ENDATA
        """;

    public static Model NlModel()
    {
        var model = new Model();
        Variable a = model.AddVariable(0, 3, start: 2), b = model.AddVariable(0.25, start: 0.5), c = model.AddVariable(1, 1);
        var shared = a * b + 2 * c;
        model.AddConstraint(If(a <= 1, Min(a, Min(b, c)), Sqrt(shared)) <= 4);
        model.AddConstraint(-1, a - c / 2, 2.5);
        model.Maximize(Log(b) - shared * shared + 15 + a / 4 + c / 8);
        return model;
    }

    public static Model MpsModel()
    {
        var model = new Model();
        Variable a = model.AddVariable(lower: 0), b = model.AddVariable(), c = model.AddVariable(upper: -1);
        model.AddConstraint(1, a - c, 4);
        model.AddConstraint(b >= 1);
        model.AddConstraint(25, 10 * b + c, 30);
        model.Maximize(7 + 1.5 * a + 2 * b - a * a + a * b / 2 - 2 * b * b);
        return model;
    }

    /// <summary>The binary form of <see cref="Nl"/>, in which every real number has a decimal point.</summary>
    public static byte[] BinaryNl(bool bigEndian = false, char form = 'b')
    {
        var lines = Nl.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.RemoveEmptyEntries);
        lines[5] = bigEndian ? " 0 0 2 1" : " 0 0 1 1";
        List<byte> bytes = [.. Encoding.ASCII.GetBytes($"{form}{string.Join('\n', lines[..10])[1..]}\n")];
        var inBounds = false;
        foreach (var line in lines[10..])
        {
            inBounds = char.IsLetter(line[0]) ? line is "r" or "b" : inBounds;
            var letters = char.IsLetter(line[0]) || inBounds ? 1 : 0;
            bytes.AddRange(Encoding.ASCII.GetBytes(line[..letters]));
            var fields = line[letters..].Split(' ', StringSplitOptions.RemoveEmptyEntries).SelectMany(Field);
            bytes.AddRange(form == 'z' && line[0] == 'o' ? fields.Skip(bigEndian ? 2 : 0).Take(2) : fields);
        }

        return [.. bytes];

        byte[] Field(string word) => !Numbers.TryParse(word, out var value) ? [.. Field($"{word.Length}"), .. word.Select(c => (byte)c)]
            : Ordered(word.Contains('.') ? BitConverter.GetBytes(value) : BitConverter.GetBytes((int)value));

        byte[] Ordered(byte[] raw) => bigEndian == BitConverter.IsLittleEndian ? [.. Enumerable.Reverse(raw)] : raw;
    }

    public static Model Parse(string text) => ModelFile.Parse("sample", Encoding.UTF8.GetBytes(text));

    public static void AssertSame(Model expected, Model actual)
    {
        Assert.Equal(expected.Maximizes, actual.Maximizes);
        Assert.Equal(
            expected.Variables.Select(v => (v.Lower, v.Upper, v.Start)), actual.Variables.Select(v => (v.Lower, v.Upper, v.Start)));
        Assert.Equal(expected.Constraints.Select(c => (c.Lower, c.Upper)), actual.Constraints.Select(c => (c.Lower, c.Upper)));
        foreach (var first in new[] { 0.7, 1.9 })
        {
            Modeling.Snapshot.AssertSameFunctions(
                expected, actual, [first, .. expected.Variables.Skip(1).Select(v => 0.4 + v.Index / 40.0)]);
        }
    }
}
