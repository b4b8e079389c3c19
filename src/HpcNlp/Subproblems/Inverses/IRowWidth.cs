namespace HpcNlp.Subproblems.Inverses;

/// <summary>The padded length of x, where the compiler is to know it. In the smallest QPs, loops cost more than their arithmetic.</summary>
internal interface IRowWidth
{
    /// <summary>The length, or 0 if it is any.</summary>
    static abstract int Fixed { get; }
}

internal readonly struct FourWide : IRowWidth
{
    public static int Fixed => 4;
}

internal readonly struct EightWide : IRowWidth
{
    public static int Fixed => 8;
}

internal readonly struct AnyWidth : IRowWidth
{
    public static int Fixed => 0;
}
