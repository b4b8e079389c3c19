namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>One dense matrix of a multifrontal factorization: a supernode's pivots, and then the other rows that they touch.</summary>
/// <param name="FirstPivot">The rank of its first pivot.</param>
/// <param name="Pivots">How many it has.</param>
/// <param name="Size">Its order.</param>
/// <param name="Children">The fronts whose remainders are added to it. They are the last ones that nothing has taken yet.</param>
internal readonly record struct Supernode(int FirstPivot, int Pivots, int Size, int Children)
{
    /// <summary>Its share of a factorization and a few solves, in the time of one flop of a matrix product.</summary>
    public double Cost => CostOf(Pivots, Size);

    /// <summary>Besides its flops, a front has a fixed cost and one for each entry that it clears, stores and passes on.</summary>
    public static double CostOf(double pivots, double size)
    {
        const double PerFront = 1500, PerPivot = 400, PerEntry = 10, PerFactorEntry = 100;
        double rest = size - pivots;
        return PerFront + PerPivot * pivots + PerEntry * (size * size + 2 * rest * rest) / 2
            + PerFactorEntry * pivots * (size + rest) / 2 + (size * size * size - rest * rest * rest) / 3;
    }
}
