using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.Inverses;

/// <summary>A padded length of x that the compiler knows. In the smallest QPs, loops cost more than their arithmetic.</summary>
internal readonly struct FourWide : ICount
{
    public static int Value => 4;
}

internal readonly struct EightWide : ICount
{
    public static int Value => 8;
}

/// <summary>A length that is known only when the solver runs.</summary>
internal readonly struct AnyWidth : ICount
{
    public static int Value => 0;
}
