using HpcNlp.Verdicts;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Tests.Verdicts;

/// <summary>The decision, case by case, with a tolerance of 1e-7 and an f of about 1.</summary>
public class MinimumRulesTests
{
    private static readonly KktErrors Small = new(0, 1e-9, IsFeasible: true, IsWithinTolerance: true, Gain: 1e-9, Slope: 1, Excess: 0);
    private static readonly KktErrors Large = Small with { Stationarity = 0.3, IsWithinTolerance = false, Gain = 0.3 };
    private static readonly MinimumEvidence Going = new(Small, 1e-7, 1, 1, 1, 0) { CanGoOn = true, Noise = 1e-15 };
    private static readonly MinimumEvidence Resting = Going with { CanGoOn = false, Occasion = Occasion.Rest };
    private static readonly Prediction Spent = new(1e-18, 1e-9, Shape.Definite), Flat = Spent with { Shape = Shape.Flat };
    private static readonly Prediction Promising = new(1e-3, 0.03, Shape.Definite), Down = Spent with { Shape = Shape.Indefinite };

    private static readonly Dictionary<string, (MinimumEvidence, Decision)> Table = new()
    {
        ["infeasible"] = (Going with { Errors = Small with { IsFeasible = false }, Model = Spent }, Decision.NoMinimum),
        ["stationarity is NaN"] = (Resting with { Errors = Small with { Stationarity = double.NaN }, Model = Spent }, Decision.NoMinimum),
        ["small errors alone"] = (Going, Decision.NeedsModel),
        ["convex, gap closed"] = (Going with { IsConvex = true }, Decision.Minimum),
        ["convex, gap open"] = (Going with { IsConvex = true, Errors = Small with { Gain = 1e-7 } }, Decision.NeedsModel),
        ["convex, on the path"] =
            (Going with { IsConvex = true, IsOnPath = true, Errors = Small with { Gain = 1e-7 } }, Decision.NoMinimum),
        ["convex, with a slope"] = (Resting with { IsConvex = true, Errors = Large }, Decision.NeedsModel),
        ["definite and spent"] = (Going with { Model = Spent }, Decision.Minimum),
        ["definite and promising"] = (Going with { Model = Promising }, Decision.NoMinimum),
        ["promising at rest"] = (Resting with { Model = Promising, Sighting = Sighting.Nothing }, Decision.NoMinimum),
        ["a gap to the face"] = (Going with { Model = Spent, Gap = (1e-3, 1e-3) }, Decision.NoMinimum),
        ["spent, but far"] = (Going with { Model = Spent with { Length = 0.1 } }, Decision.NeedsProbes),
        ["Newton still moves"] = (Going with { Model = Spent with { Length = 0.1 }, IsNewton = true }, Decision.NoMinimum),
        ["a fit wants x"] = (Going with { Model = Spent with { Length = 1e-6 }, IsFit = true }, Decision.NoMinimum),
        ["f has arrived"] = (Resting with { Model = new(1e-9, 1e-4, Shape.Definite), Sighting = Sighting.Nothing }, Decision.Minimum),
        ["but a fit has not"] =
            (Resting with { Model = new(1e-9, 1e-4, Shape.Definite), Sighting = Sighting.Nothing, IsFit = true }, Decision.NoMinimum),
        ["flat"] = (Going with { Model = Flat }, Decision.NeedsProbes),
        ["flat, nothing seen"] = (Going with { Model = Flat, Sighting = Sighting.Nothing }, Decision.Minimum),
        ["flat, a lower point"] = (Going with { Model = Flat, Sighting = Sighting.LowerPoint }, Decision.NoMinimum),
        ["a plateau"] = (Resting with { Model = Flat, Sighting = Sighting.Plateau }, Decision.NoMinimum),
        ["a saddle"] = (Resting with { Model = Down, Sighting = Sighting.Saddle }, Decision.NoMinimum),
        ["down, but blocked"] = (Resting with { Model = Down, Sighting = Sighting.Nothing }, Decision.Minimum),
        ["down, with a slope"] = (Resting with { Errors = Large, Model = Down, Sighting = Sighting.Edge }, Decision.NoMinimum),
        ["a slope that is noise"] =
            (Resting with { Errors = Large, Model = Spent with { Decrease = 1e-5 }, Noise = 1e-4 }, Decision.Minimum),
        ["a slope that is not"] = (Resting with { Errors = Large, Model = Spent with { Decrease = 1e-9 }, Sighting = Sighting.Nothing },
            Decision.NoMinimum),
        ["a narrow valley"] = (Resting with { Errors = Large with { Gain = 1e9 }, Model = Flat, Sighting = Sighting.Nothing },
            Decision.NoMinimum),
        ["a zero of x²"] = (Going with { Objective = 1e-24, Model = new(1e-24, 1e-12, Shape.Definite) }, Decision.Minimum),
        ["a zero of x⁴"] = (Going with { Objective = 1e-12, Model = new(7e-13, 3e-4, Shape.Definite), Sighting = Sighting.Nothing },
            Decision.Minimum),
        ["no zero, far off"] = (Going with { Objective = 1e-12, Model = new(7e-13, 0.2, Shape.Definite) }, Decision.NoMinimum),
        ["a large constant"] = (Going with { Objective = 1e9, Model = Promising }, Decision.NoMinimum),
    };

    private static readonly MinimumEvidence Free = Resting with { MayLeave = true, Model = Flat };

    /// <summary>The evidence, what the probes saw, and what that counts as.</summary>
    private static readonly Dictionary<string, (MinimumEvidence, Sighting, Sighting)> Sightings = new()
    {
        ["a lower point"] = (Free with { MayLeave = false }, Sighting.LowerPoint, Sighting.LowerPoint),
        ["flat behind weak constraints"] = (Free with { HasWeakConstraints = true }, Sighting.Saddle, Sighting.Nothing),
        ["the same, and never moved"] = (Free with { IsUnmoved = true }, Sighting.Saddle, Sighting.Saddle),
        ["the same, with a gain"] =
            (Free with { Errors = Small with { Gain = 1e-6 }, Model = Flat with { Decrease = 1 } }, Sighting.Saddle, Sighting.Saddle),
        ["down, and blocked"] = (Free with { Model = Down, HasWeakConstraints = true }, Sighting.Nothing, Sighting.Saddle),
        ["down, and no tries left"] =
            (Free with { Model = Down, HasWeakConstraints = true, MayLeave = false }, Sighting.Saddle, Sighting.Nothing),
        ["flat, and level with a saddle"] = (Free with { IsLevelWithSaddle = true }, Sighting.Nothing, Sighting.Saddle),
        ["definite, and level with a saddle"] = (Free with { Model = Spent, IsLevelWithSaddle = true }, Sighting.Nothing, Sighting.Nothing),
    };

    public static TheoryData<string> Cases => [.. Table.Keys];

    public static TheoryData<string> SightingCases => [.. Sightings.Keys];

    [Theory, MemberData(nameof(SightingCases))]
    public void EachSightingHasItsMeaning(string name) =>
        Assert.Equal(Sightings[name].Item3, Sightings[name].Item1.Interpret(Sightings[name].Item2));

    [Theory, MemberData(nameof(Cases))]
    public void EachCaseHasItsDecision(string name) => Assert.Equal(Table[name].Item2, MinimumRules.Decide(Table[name].Item1));
}
