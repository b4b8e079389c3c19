namespace HpcNlp.Modeling;

/// <summary>What an expression holds, at any depth.</summary>
[Flags]
internal enum Contents : byte
{
    None = 0,
    Variables = 1,

    /// <summary>A column that has not been summed over, so that the expression has a value for each row.</summary>
    Columns = 2,

    /// <summary>An <c>Abs</c>, <c>Max</c> or <c>Min</c> of the variables.</summary>
    Kinks = 4,

    /// <summary>The root of a sum of squares of the variables.</summary>
    Norms = 8,
    Parameters = 16,
}
