using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Where an evaluator adds up the upper triangle of a Hessian.</summary>
internal interface IHessianSink
{
    void Add(int row, int column, double value);

    /// <summary>Adds a multiple of a sparse vector's entries, from position <paramref name="first"/> on, to a row.</summary>
    void AddToRow(int row, int[] columns, ReadOnlySpan<double> values, double factor, int first);

    /// <summary>Offers weight × ∇a∇bᵀ and its transpose, for two slots. True if the sink keeps it whole, in place of its entries.</summary>
    bool TryKeep(double weight, int a, int b, SparseVector u, SparseVector v);
}

/// <summary>A dense n × n matrix.</summary>
internal readonly ref struct DenseSink(Span<double> entries, int order) : IHessianSink
{
    private readonly Span<double> entries = entries;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value) => entries[row * order + column] += value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddToRow(int row, int[] columns, ReadOnlySpan<double> values, double factor, int first) =>
        SparseVector.Scatter(columns, values, entries.Slice(row * order, order), factor, first);

    public bool TryKeep(double weight, int a, int b, SparseVector u, SparseVector v) => false;
}
