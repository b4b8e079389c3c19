using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Tests.Subproblems;

/// <summary>The plan as a table, with a row on each side of every threshold.</summary>
public class QpPlanTests
{
    /// <summary>Each case lists the guesses that run if every one is lost.</summary>
    [Theory]
    [InlineData(39, 80, "cold", "Inverses")]
    [InlineData(40, 80, "cold", "Inverses Blocks Interior LastBlocks")]
    [InlineData(95, 80, "cold", "Inverses Blocks Interior LastBlocks")]
    [InlineData(96, 80, "cold", "Blocks Interior LastBlocks")]
    [InlineData(128, 80, "new", "Inverses Blocks Interior LastBlocks")]
    [InlineData(128, 80, "same", "Inverses Blocks Interior LastBlocks")]
    [InlineData(129, 80, "same", "Blocks Interior LastBlocks")]
    [InlineData(10, 65_000, "cold", "Inverses")]
    [InlineData(10, 65_001, "cold", "")]
    [InlineData(39, 0, "cold bounded", "Inverses")]
    [InlineData(40, 0, "cold bounded", "Bounds SingleBounds Inverses Blocks Interior LastBlocks")]
    [InlineData(55, 1, "cold bounded equalities", "Inverses Blocks LastBounds Interior LastBlocks")]
    [InlineData(56, 1, "cold bounded equalities", "Bounds SingleBounds Inverses Blocks Interior LastBlocks")]
    [InlineData(96, 500, "cold bounded", "Bounds SingleBounds Blocks Interior LastBlocks")]
    [InlineData(64, 8, "cold bounded equalities", "Bounds SingleBounds Inverses Blocks Interior LastBlocks")]
    [InlineData(64, 9, "cold bounded equalities", "Inverses Blocks LastBounds Interior LastBlocks")]
    [InlineData(200, 58, "cold bounded equalities", "Bounds SingleBounds Blocks Interior LastBlocks")]
    [InlineData(200, 59, "cold bounded equalities", "Blocks Interior LastBlocks")]
    [InlineData(200, 58, "new bounded held", "Bounds SingleBounds Blocks Interior LastBlocks")]
    [InlineData(200, 59, "new bounded held", "Blocks Interior LastBlocks")]
    [InlineData(200, 58, "new bounded", "Blocks LastBounds Interior LastBlocks")]
    [InlineData(200, 59, "new bounded", "Blocks Interior LastBlocks")]
    [InlineData(200, 0, "same bounded held", "Blocks Interior LastBlocks")]
    [InlineData(8, 0, "new factor", "Inverses")]
    [InlineData(9, 0, "new factor", "")]
    [InlineData(12, 3, "cold factor", "Inverses")]
    [InlineData(13, 3, "cold factor", "")]
    [InlineData(39, 39, "cold factor", "Inverses")]
    [InlineData(40, 39, "cold factor", "Blocks Interior LastBlocks")]
    [InlineData(39, 0, "new factor matrix bounded held", "Inverses")]
    [InlineData(40, 0, "new factor matrix bounded held", "Bounds SingleBounds Blocks Interior LastBlocks")]
    [InlineData(40, 0, "new factor matrix unfactored", "Bounds SingleBounds")]
    [InlineData(10, 20, "cold published", "")]
    [InlineData(40, 20, "cold published", "Blocks Interior LastBlocks")]
    [InlineData(60, 20, "same relaxed", "Inverses")]
    [InlineData(200, 20, "new relaxed bounded held", "")]
    public void TheGuessesFollowFromTheShape(int n, int m, string traits, string expected)
    {
        QpShape shape = Shape(n, m, traits);
        List<Guess> guesses = [];
        for (Guess guess = QpPlan.First(shape); guess != Guess.None; guess = QpPlan.After(guess, Outcome.Lost, shape))
        {
            Assert.True(QpPlan.MayUse(guess, n, shape.AllowsInverses));
            guesses.Add(guess);
        }

        Assert.Equal(expected, string.Join(' ', guesses));
    }

    [Theory]
    [InlineData("Bounds", "Failed", "Blocks")]
    [InlineData("Blocks", "Near", "None")]
    [InlineData("Blocks", "Failed", "None")]
    [InlineData("Interior", "Near", "LastBlocks")]
    public void OnlyAGuessThatIsLostGetsANewStart(string guess, string outcome, string next) =>
        Assert.Equal(Enum.Parse<Guess>(next), QpPlan.After(Enum.Parse<Guess>(guess), Enum.Parse<Outcome>(outcome), Shape(200, 0, "cold")));

    [Theory]
    [InlineData(32, 96, true, true), InlineData(33, 96, true, false), InlineData(32, 97, true, false), InlineData(4, 0, true, false)]
    [InlineData(16, 32, false, true), InlineData(17, 32, false, false), InlineData(16, 33, false, false)]
    public void OnlySmallBatchesGoInLanes(int n, int constraints, bool sharesMatrices, bool expected) =>
        Assert.Equal(expected, QpPlan.SuitsLanes(n, constraints, sharesMatrices));

    [Fact]
    public void TheGuessesChangeTheirWaysAtTheseSizes()
    {
        Assert.Equal((1000, 96), (QpPlan.MostInverseSteps(95), QpPlan.MostInverseSteps(96)));
        Assert.Equal((false, true), (QpPlan.FollowsUpSearches(10, 99), QpPlan.FollowsUpSearches(10, 100)));
        Assert.Equal((false, true), (QpPlan.ScreensRows(50, 99), QpPlan.ScreensRows(50, 100)));
        Assert.Equal((false, true), (QpPlan.HoldsMany(19, 100), QpPlan.HoldsMany(20, 100)));
    }

    private static QpShape Shape(int n, int m, string traits)
    {
        bool Has(string trait) => traits.Split(' ').Contains(trait);
        return new QpShape
        {
            VariableCount = n,
            RowCount = m,
            Start = Has("cold") ? QpStart.Cold : Has("new") ? QpStart.NewMatrices : QpStart.SameMatrices,
            AllowsInverses = !Has("published") && QpPlan.MayInvert(n, m),
            HasMatrix = !Has("factor") || Has("matrix"),
            MayFactor = !Has("unfactored"),
            IsFactorGiven = Has("factor"),
            IsLikelyRelaxed = Has("relaxed"),
            LikelyHeld = Has("cold") ? m : Has("held") ? n : 0,
            Bounded = Has("bounded") ? n : 0,
            HeldBounds = Has("held") ? n : 0,
            Equalities = Has("equalities") ? m : 0,
        };
    }
}
