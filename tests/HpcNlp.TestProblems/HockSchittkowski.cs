using static HpcNlp.Expression;
using static HpcNlp.TestProblems.Textbook;

namespace HpcNlp.TestProblems;

/// <summary>From Hock and Schittkowski, Test Examples for Nonlinear Programming Codes, 1981. Each read makes a new model.</summary>
public static class HockSchittkowski
{
    /// <summary>The problems of Price's Table 1.</summary>
    public static IReadOnlyList<Textbook> PriceSeven => [Hs7, Hs27, Hs39, Hs46, Hs52, Hs56, Hs78];

    /// <summary>The problems of Liu and Yuan's Table 2.</summary>
    public static IReadOnlyList<Textbook> LiuYuanTen => [Hs7, Hs14, Hs22, Hs38, Hs43, Hs52, Hs63, Hs76, Hs86, Hs113];

    public static IReadOnlyList<Textbook> All => [.. PriceSeven.Concat(LiuYuanTen).Append(Hs71).DistinctBy(p => p.Name)];

    public static Textbook Hs7 => Create(
        "HS7", -Math.Sqrt(3), [2, 2],
        x => Log(1 + Square(x[0])) - x[1],
        x => [Square(1 + Square(x[0])) + Square(x[1]) == 4]);

    public static Textbook Hs14 => Create(
        "HS14", 9 - 2.875 * Math.Sqrt(7), [2, 2],
        x => Square(x[0] - 2) + Square(x[1] - 1),
        x => [x[0] - 2 * x[1] == -1, Square(x[0]) / 4 + Square(x[1]) <= 1]);

    public static Textbook Hs22 => Create(
        "HS22", 1, [2, 2],
        x => Square(x[0] - 2) + Square(x[1] - 1),
        x => [x[0] + x[1] <= 2, x[1] - Square(x[0]) >= 0]);

    public static Textbook Hs27 => Create(
        "HS27", 0.04, [2, 2, 2],
        x => 0.01 * Square(x[0] - 1) + Square(x[1] - Square(x[0])),
        x => [x[0] + Square(x[2]) == -1]);

    /// <summary>Wood's function, which has only bounds.</summary>
    public static Textbook Hs38 => Create(
        "HS38", 0, [-3, -1, -3, -1],
        x => 100 * Square(x[1] - Square(x[0])) + Square(1 - x[0]) + 90 * Square(x[3] - Square(x[2])) + Square(1 - x[2])
            + 10.1 * (Square(x[1] - 1) + Square(x[3] - 1)) + 19.8 * (x[1] - 1) * (x[3] - 1),
        x => [],
        lower: -10, upper: 10);

    public static Textbook Hs39 => Create(
        "HS39", -1, [2, 2, 2, 2],
        x => -x[0],
        x => [x[1] - Pow(x[0], 3) - Square(x[2]) == 0, Square(x[0]) - x[1] - Square(x[3]) == 0]);

    /// <summary>Rosen and Suzuki's, with the constraints in Lasserre's order. At (0, 1, 2, −1), y = (−2, −1, 0).</summary>
    public static Textbook Hs43 => Create(
        "HS43", -44, [0, 0, 0, 0],
        x => Square(x[0]) + Square(x[1]) + 2 * Square(x[2]) + Square(x[3]) + Dot([-5, -5, -21, 7], x),
        x =>
        [
            2 * Square(x[0]) + Square(x[1]) + Square(x[2]) + 2 * x[0] - x[1] - x[3] <= 5,
            Dot(x, x) + x[0] - x[1] + x[2] - x[3] <= 8,
            Square(x[0]) + 2 * Square(x[1]) + Square(x[2]) + 2 * Square(x[3]) - x[0] - x[3] <= 10,
        ]);

    public static Textbook Hs46 => Create(
        "HS46", 0, [Math.Sqrt(0.5), 1.75, 0.5, 2, 2],
        x => Square(x[0] - x[1]) + Square(x[2] - 1) + Pow(x[3] - 1, 4) + Pow(x[4] - 1, 6),
        x => [Square(x[0]) * x[3] + Sin(x[3] - x[4]) == 1, x[1] + Pow(x[2], 4) * Square(x[3]) == 2]);

    public static Textbook Hs52 => Create(
        "HS52", 1859.0 / 349, [2, 2, 2, 2, 2],
        x => Square(4 * x[0] - x[1]) + Square(x[1] + x[2] - 2) + Square(x[3] - 1) + Square(x[4] - 1),
        x => [x[0] + 3 * x[1] == 0, x[2] + x[3] - 2 * x[4] == 0, x[1] - x[4] == 0]);

    public static Textbook Hs56 => Create(
        "HS56", -3.456, [1, 1, 1, .. Enumerable.Repeat(Math.Asin(Math.Sqrt(1 / 4.2)), 3), Math.Asin(Math.Sqrt(5 / 7.2))],
        x => -x[0] * x[1] * x[2],
        x =>
        [
            .. Enumerable.Range(0, 3).Select(j => x[j] - 4.2 * Square(Sin(x[j + 3])) == 0),
            x[0] + 2 * x[1] + 2 * x[2] - 7.2 * Square(Sin(x[6])) == 0,
        ]);

    public static Textbook Hs63 => Create(
        "HS63", 961.7151721, [2, 2, 2],
        x => 1000 - Square(x[0]) - 2 * Square(x[1]) - Square(x[2]) - x[0] * x[1] - x[0] * x[2],
        x => [Dot([8, 14, 7], x) == 56, Dot(x, x) == 25],
        lower: 0);

    public static Textbook Hs71 => Create(
        "HS71", 17.0140173, [1, 5, 5, 1],
        x => x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        x => [x[0] * x[1] * x[2] * x[3] >= 25, Dot(x, x) == 40],
        lower: 1, upper: 5);

    public static Textbook Hs76 => Create(
        "HS76", -103.0 / 22, [0.5, 0.5, 0.5, 0.5],
        x => Square(x[0]) + Square(x[1]) / 2 + Square(x[2]) + Square(x[3]) / 2 - x[0] * x[2] + x[2] * x[3]
            + Dot([-1, -3, 1, -1], x),
        x => [Dot([1, 2, 1, 1], x) <= 5, Dot([3, 1, 2, -1], x) <= 4, x[1] + 4 * x[2] >= 1.5],
        lower: 0);

    public static Textbook Hs78 => Create(
        "HS78", -2.91970041, [-2, 1.5, 2, -1, -1],
        x => x[0] * x[1] * x[2] * x[3] * x[4],
        x => [Dot(x, x) == 10, x[1] * x[2] - 5 * x[3] * x[4] == 0, Pow(x[0], 3) + Pow(x[1], 3) == -1]);

    /// <summary>Colville's first problem.</summary>
    public static Textbook Hs86 => Create(
        "HS86", -32.34867897, [0, 0, 0, 0, 1],
        x => Dot([-15, -27, -36, -18, -12], x) + Dot([4, 8, 10, 6, 2], [.. x.Select(v => Pow(v, 3))])
            + x[0] * Dot([30, -20, -10, 32, -10], x) + x[1] * Dot([-20, 39, -6, -31, 32], x)
            + x[2] * Dot([-10, -6, 10, -6, -10], x) + x[3] * Dot([32, -31, -6, 39, -20], x)
            + x[4] * Dot([-10, 32, -10, -20, 30], x),
        x =>
        [
            Dot([-16, 2, 0, 1, 0], x) >= -40, Dot([0, -2, 0, 4, 2], x) >= -2, Dot([-3.5, 0, 2, 0, 0], x) >= -0.25,
            Dot([0, -2, 0, -4, -1], x) >= -4, Dot([0, -9, -2, 1, -2.8], x) >= -4, Dot([2, 0, -4, 0, 0], x) >= -1,
            Sum(x) <= 40, Dot([1, 2, 3, 2, 1], x) <= 60, Dot([1, 2, 3, 4, 5], x) >= 5, Sum(x) >= 1,
        ],
        lower: 0);

    public static Textbook Hs113 => Create(
        "HS113", 24.3062091, [2, 3, 5, 5, 1, 2, 7, 3, 6, 10],
        x => Square(x[0]) + Square(x[1]) + x[0] * x[1] - 14 * x[0] - 16 * x[1] + Square(x[2] - 10) + 4 * Square(x[3] - 5)
            + Square(x[4] - 3) + 2 * Square(x[5] - 1) + 5 * Square(x[6]) + 7 * Square(x[7] - 11) + 2 * Square(x[8] - 10)
            + Square(x[9] - 7) + 45,
        x =>
        [
            4 * x[0] + 5 * x[1] - 3 * x[6] + 9 * x[7] <= 105,
            10 * x[0] - 8 * x[1] - 17 * x[6] + 2 * x[7] <= 0,
            -8 * x[0] + 2 * x[1] + 5 * x[8] - 2 * x[9] <= 12,
            3 * Square(x[0] - 2) + 4 * Square(x[1] - 3) + 2 * Square(x[2]) - 7 * x[3] <= 120,
            5 * Square(x[0]) + 8 * x[1] + Square(x[2] - 6) - 2 * x[3] <= 40,
            Square(x[0] - 8) / 2 + 2 * Square(x[1] - 4) + 3 * Square(x[4]) - x[5] <= 30,
            Square(x[0]) + 2 * Square(x[1] - 2) - 2 * x[0] * x[1] + 14 * x[4] - 6 * x[5] <= 0,
            -3 * x[0] + 6 * x[1] + 12 * Square(x[8] - 8) - 7 * x[9] <= 0,
        ]);
}
