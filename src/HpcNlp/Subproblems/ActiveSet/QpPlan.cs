using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>The guesses at the active set.</summary>
internal enum Guess
{
    /// <summary>No more: the dual active-set method finishes.</summary>
    None,

    /// <summary>Single steps with explicit inverses.</summary>
    Inverses,

    /// <summary>Rounds of exchanges on the free variables.</summary>
    Bounds,

    /// <summary>Single steps on the free variables.</summary>
    SingleBounds,

    /// <summary>Rounds of exchanges in w.</summary>
    Blocks,

    /// <summary>The rounds on the free variables, if the blocks came first.</summary>
    LastBounds,

    /// <summary>Interior-point steps, which only give the blocks a new start.</summary>
    Interior,

    /// <summary>The blocks again, with more patience.</summary>
    LastBlocks,
}

/// <summary>Whose multipliers a caller wants, where they are not unique.</summary>
internal enum MultiplierChoice
{
    /// <summary>Those of the methods in w, as in the published SQPs.</summary>
    GoldfarbIdnani,
    Any,
}

/// <summary>What a solve has from the one before.</summary>
internal enum QpStart
{
    Cold,

    /// <summary>The working set, but H or A is new.</summary>
    NewMatrices,
    SameMatrices,
}

/// <summary>All that the plan knows of a solve.</summary>
internal struct QpShape
{
    public int VariableCount, RowCount;
    public QpStart Start;

    /// <summary>Whether the caller, the back end and the form of the problem admit <see cref="Guess.Inverses"/>.</summary>
    public bool AllowsInverses;

    /// <summary>Whether H is at hand as a matrix, and whether it may be factored.</summary>
    public bool HasMatrix, MayFactor;

    /// <summary>Whether H came as its factor.</summary>
    public bool IsFactorGiven;

    /// <summary>The size of the working set; or from cold, the number of rows.</summary>
    public int LikelyHeld;

    /// <inheritdoc cref="LeastDistanceProblem.IsLikelyRelaxed"/>
    public bool IsLikelyRelaxed;

    /// <summary>Variables with a bound, those held at one, and equality rows. They are counted only if the plan needs them.</summary>
    public int Bounded, HeldBounds, Equalities;
}

/// <summary>Which guess runs first, and which after each outcome. Every size at which that choice changes is here.</summary>
internal static class QpPlan
{
    /// <summary>Up to here the inverses cost less than setting up any other method.</summary>
    public const int TinyUpTo = 8;

    /// <summary>With fewer variables, single steps cost less than rounds, whether of blocks or on the free variables.</summary>
    public const int BlocksFrom = 40;

    /// <summary>
    /// With fewer variables, single steps with inverses cost less than rounds on the free variables that hold an equality.
    /// </summary>
    public const int EqualitiesInRoundsFrom = 56;

    /// <summary>From here on a cold solve takes so many single steps that blocks are quicker.</summary>
    public const int ColdBlocksFrom = 96;

    /// <summary>Beyond this the inverses outgrow the cache, and cost more to form than a warm start saves.</summary>
    public const int InversesUpTo = 128;

    /// <summary>The search for the worst violation has 16 bits for a constraint's number.</summary>
    public const int InverseRowsUpTo = 65_000;

    public static bool MayInvert(int variables, int rows) => variables <= InversesUpTo && rows <= InverseRowsUpTo;

    /// <summary>Whether a batch tries its QPs in the lanes of a vector first. Beyond these sizes a pivot costs more than a step.</summary>
    public static bool SuitsLanes(int variables, int constraints, bool sharesMatrices) =>
        constraints > 0 && (sharesMatrices ? variables <= 32 && constraints <= 96 : variables <= 16 && constraints <= 32);

    /// <summary>The steps after which the inverses are not making progress. Where blocks are quicker from cold, that is soon.</summary>
    [MethodImpl(Compile.Inline)]
    public static int MostInverseSteps(int variables) => variables >= ColdBlocksFrom ? variables : 10 * variables + 50;

    /// <summary>Whether evaluating all the rows costs so much that the inverses enter several constraints from each search.</summary>
    public static bool FollowsUpSearches(int variables, int rows) => variables * rows >= 1000;

    /// <summary>The most rows that a solve on the free variables can hold.</summary>
    public static int MostHeldRows(int variables) => 8 + variables / 4;

    /// <summary>With more than four fifths of the variables free, a round on them costs more than one of blocks.</summary>
    public static bool HoldsMany(int heldBounds, int variables) => 5 * heldBounds >= variables;

    /// <summary>Whether a warm solve may work on the free variables, so that H as a matrix is worth having.</summary>
    public static bool WantsMatrix(int variables, int rows) => variables >= BlocksFrom && rows <= MostHeldRows(variables);

    /// <summary>Whether blocks look only at the rows nearby. With fewer rows for each variable, too many are near.</summary>
    public static bool ScreensRows(int variables, int rows) => rows >= 2 * variables;

    /// <summary>Whether any solve of this size can come to a guess.</summary>
    public static bool MayUse(Guess guess, int variables, bool allowsInverses) =>
        guess == Guess.Inverses ? allowsInverses : variables >= BlocksFrom;

    [MethodImpl(Compile.Inline)]
    public static bool NeedsCounts(in QpShape shape) =>
        shape.VariableCount >= BlocksFrom && shape.HasMatrix && !shape.IsLikelyRelaxed && shape.Start != QpStart.SameMatrices;

    [MethodImpl(Compile.Inline)]
    public static Guess First(in QpShape shape) =>
        !shape.MayFactor || (NeedsCounts(shape) && SuitsBounds(shape)) ? Guess.Bounds : InversesOrBlocks(shape);

    public static Guess After(Guess guess, Outcome outcome, in QpShape shape) => (guess, outcome) switch
    {
        (Guess.Bounds, Outcome.Lost) => Guess.SingleBounds,
        (Guess.Bounds or Guess.SingleBounds, _) when shape.MayFactor => InversesOrBlocks(shape),
        (Guess.Inverses, _) => BlocksIfLarge(shape),
        (Guess.Blocks, Outcome.Lost) => MayComeToHoldMany(shape) ? Guess.LastBounds : Guess.Interior,
        (Guess.LastBounds, _) => Guess.Interior,
        (Guess.Interior, _) => Guess.LastBlocks,
        _ => Guess.None,
    };

    [MethodImpl(Compile.Inline)]
    private static Guess InversesOrBlocks(in QpShape shape) => SuitsInverses(shape) ? Guess.Inverses : BlocksIfLarge(shape);

    private static Guess BlocksIfLarge(in QpShape shape) =>
        shape.VariableCount >= BlocksFrom && !shape.IsLikelyRelaxed ? Guess.Blocks : Guess.None;

    [MethodImpl(Compile.Inline)]
    private static bool SuitsInverses(in QpShape shape) =>
        shape.AllowsInverses && (shape.VariableCount < ColdBlocksFrom || shape.Start != QpStart.Cold)
        && (!shape.IsFactorGiven || RepaysSquaring(shape.VariableCount, shape.LikelyHeld));

    /// <summary>With R at hand the methods in w pay only for the constraints that they hold, while the inverses cost n³.</summary>
    [MethodImpl(Compile.Inline)]
    private static bool RepaysSquaring(int variables, int held) =>
        variables <= TinyUpTo || (variables < BlocksFrom && 4 * held >= variables);

    /// <summary>Where a few held bounds become hundreds in one solve, a nearly singular H makes them all look dependent in w.</summary>
    private static bool MayComeToHoldMany(in QpShape shape) =>
        NeedsCounts(shape) && !SuitsBounds(shape)
        && 2 * shape.Bounded > shape.VariableCount && WantsMatrix(shape.VariableCount, shape.RowCount);

    /// <summary>Each round transforms every equality again, where the inverses do that once.</summary>
    private static bool SuitsBounds(in QpShape shape)
    {
        int n = shape.VariableCount;
        int mostEqualities = !SuitsInverses(shape) ? MostHeldRows(n) : n >= EqualitiesInRoundsFrom ? n / 8 : 0;
        return shape.Equalities <= mostEqualities && (shape.Start == QpStart.Cold
            ? 2 * shape.Bounded > n
            : WantsMatrix(n, shape.RowCount) && HoldsMany(shape.HeldBounds, n));
    }
}
