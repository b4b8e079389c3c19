using FsCheck;
using FsCheck.Fluent;

namespace HpcNlp.Tests;

/// <summary>Seeded property tests: every run draws the same cases, and a failure prints the seed of its case.</summary>
internal static class Property
{
    public static void Holds(int cases, Action<Random> assertion) => Check.One(
        Config.QuickThrowOnFailure.WithMaxTest(cases).WithReplay(1, 3).WithQuietOnSuccess(true),
        Prop.ForAll(Gen.Choose(0, int.MaxValue - 1).ToArbitrary(), seed => assertion(new Random(seed))));
}
