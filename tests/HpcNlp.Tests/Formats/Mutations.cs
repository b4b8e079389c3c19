using System.Text;

namespace HpcNlp.Tests.Formats;

/// <summary>Damages files at random. HPCNLP_FUZZ_CASES asks for a longer run than the quick one.</summary>
internal static class Mutations
{
    private static readonly string[] Splinters =
    [
        "\n", " ", "-", "0", "9", ",", ";", "\"", ".", "-1", "2000000000", "99999999999999999999", "1e999", "NaN", "inf", "o54\n",
        "o11\n0\n", "v3\n", "RHS\n", "QUADOBJ\n", "\0", "\u00ff",
    ];

    public static int Cases => int.TryParse(Environment.GetEnvironmentVariable("HPCNLP_FUZZ_CASES"), out var cases) ? cases : 1500;

    public static byte[] Mutate(byte[] original, Random random)
    {
        var bytes = original.ToList();
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(bytes.Count + 1);
            bytes.RemoveRange(at, Math.Min(bytes.Count - at, random.Next(3) == 0 ? random.Next(40) : random.Next(2)));
            bytes.InsertRange(at, random.Next(4) switch
            {
                0 => [],
                1 => [(byte)random.Next(256)],
                2 => original.Skip(random.Next(original.Length)).Take(random.Next(40)),
                _ => Encoding.Latin1.GetBytes(Splinters[random.Next(Splinters.Length)]),
            });
        }

        return [.. bytes];
    }
}
