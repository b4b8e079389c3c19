using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>H and A of the QPs in the lanes, and the products with them. A unit normal has the length 1 in the norm of H⁻¹.</summary>
/// <remarks>The constraints are the m rows and then, if any variable has a bound, the n variables.</remarks>
internal abstract class LaneMatrices(int variableCount, int rowCount, bool hasBounds)
{
    /// <summary>A squared pivot below this fraction of its diagonal entry leaves too few digits to pass the check.</summary>
    protected const double SmallestPivot = 1e-6;

    public int VariableCount { get; } = variableCount;

    public int RowCount { get; } = rowCount;

    /// <summary>The constraints.</summary>
    public int Count { get; } = rowCount + (hasBounds ? variableCount : 0);

    /// <summary>For each constraint, what its row is multiplied by to give its unit normal.</summary>
    public V[] Scales { get; } = new V[rowCount + variableCount];

    /// <summary>Writes the product of each unit normal with the least point of the objective alone.</summary>
    public abstract void WriteFirstValues(ReadOnlySpan<V> gradient, Span<V> values);

    /// <summary>Writes the product of each unit normal with one that is chosen for each lane. −1 chooses the first.</summary>
    public abstract void WriteProducts(ReadOnlySpan<long> chosen, Span<V> products);

    /// <summary>Adds the x that goes with the last gradient and the multipliers of the unit normals.</summary>
    public abstract void AddSolution(ReadOnlySpan<V> gradient, ReadOnlySpan<V> multipliers, Span<V> x);

    /// <summary>Adds Ax.</summary>
    public abstract void AddRowValues(ReadOnlySpan<V> x, Span<V> values);

    /// <summary>Adds Hx − Aᵀy.</summary>
    public abstract void AddForce(ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> force);

    /// <summary>Σ |aᵢⱼxⱼ|.</summary>
    public abstract V RowTerms(int row, ReadOnlySpan<V> x);

    /// <summary>Σ |hᵢⱼxⱼ|.</summary>
    public abstract V HessianTerms(int row, ReadOnlySpan<V> x);
}
