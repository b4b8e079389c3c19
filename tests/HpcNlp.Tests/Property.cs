using FsCheck;
using FsCheck.Fluent;

namespace HpcNlp.Tests;

/// <summary>Seeded property tests: every run draws the same cases, and a failure prints the seed of its case.</summary>
internal static class Property
{
    public static void Holds(int cases, Action<Random> assertion) => Check.One(
        Config.QuickThrowOnFailure.WithMaxTest(cases).WithReplay(1, 3).WithQuietOnSuccess(true),
        Prop.ForAll(Gen.Choose(0, int.MaxValue - 1).ToArbitrary(), seed => assertion(new Random(seed))));

    /// <summary>The cases that return true. A test whose assertions allow a solver to give up uses it to say how often.</summary>
    public static int Count(int cases, Func<Random, bool> assertion)
    {
        int count = 0;
        Holds(cases, random => count += assertion(random) ? 1 : 0);
        return count;
    }
}
