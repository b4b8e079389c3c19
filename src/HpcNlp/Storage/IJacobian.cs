using HpcNlp.LinearAlgebra;
using HpcNlp.Problems.Differences;

namespace HpcNlp.Storage;

/// <summary>J, with ∇cᵢ in row i.</summary>
internal interface IJacobian
{
    /// <summary>‖∇cᵢ‖₂, as of the last <see cref="Scale"/>.</summary>
    ReadOnlySpan<double> RowNorms { get; }

    /// <summary>Every entry, for a dense method. It is the same object on every call.</summary>
    Matrix Dense { get; }

    /// <summary>Takes the problem's own Jacobian at x. If it gives none, leaves zeros and returns false.</summary>
    bool TryEvaluate(Problem problem, ReadOnlySpan<double> x);

    /// <summary>Takes finite differences instead, given c(x).</summary>
    void Estimate(ProblemDifferences differences, ReadOnlySpan<double> x, ReadOnlySpan<double> values);

    /// <summary>Multiplies the rows, and the columns unless their factors are empty. False if an entry is not finite.</summary>
    bool Scale(ReadOnlySpan<double> rowFactors, ReadOnlySpan<double> columnFactors);

    /// <summary>The stored entries of a row, of which some may be 0, and their columns.</summary>
    ReadOnlySpan<double> Row(int row, out ReadOnlySpan<int> rowColumns);

    /// <summary>result ← Jv.</summary>
    void Multiply(ReadOnlySpan<double> vector, Span<double> result);

    /// <summary>sum ← sum + αJᵀy.</summary>
    void AddTransposedProduct(double alpha, ReadOnlySpan<double> multipliers, Span<double> sum);

    /// <summary>Σⱼ |Jᵢⱼvⱼ|: the most that row i changes in a step with those magnitudes.</summary>
    double AbsoluteRowProduct(int row, ReadOnlySpan<double> vector);

    /// <summary>sumⱼ ← sumⱼ + Σᵢ |yᵢJᵢⱼ|.</summary>
    void AddAbsoluteTransposedProduct(ReadOnlySpan<double> multipliers, Span<double> sum);
}
