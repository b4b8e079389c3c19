using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace HpcNlp.Cli.Cases;

internal enum Setting
{
    Start,
    Lower,
    Upper,
    Fixed,
}

/// <summary>What a column of a cases file sets, on the variable or the constraint with an index.</summary>
internal sealed record CaseColumn(string Name, bool IsConstraint, int Index, Setting Setting)
{
    public string Heading => $"{Name}.{Setting.ToString().ToLowerInvariant()}";

    /// <summary>Only a bound may be infinite, and only on its own side.</summary>
    public bool Admits(double value) => double.IsFinite(value) || Setting == (value < 0 ? Setting.Lower : Setting.Upper);

    /// <summary>Whether the two would set the same number.</summary>
    public bool Overlaps(CaseColumn other) => (IsConstraint, Index) == (other.IsConstraint, other.Index)
        && (Setting == other.Setting
            || (Setting, other.Setting) is (Setting.Fixed, not Setting.Start) or (not Setting.Start, Setting.Fixed));

    /// <summary>Results files keep it, so it must never change.</summary>
    public ulong Hash(double value) =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes<double>([IsConstraint ? 1 : 0, Index, (int)Setting, value + 0.0]));

    public void Apply(double value, Problem problem)
    {
        if (Setting == Setting.Start)
        {
            problem.Start[Index] = value;
        }

        if (Setting is Setting.Lower or Setting.Fixed)
        {
            (IsConstraint ? problem.ConstraintLower : problem.Lower)[Index] = value;
        }

        if (Setting is Setting.Upper or Setting.Fixed)
        {
            (IsConstraint ? problem.ConstraintUpper : problem.Upper)[Index] = value;
        }
    }
}
