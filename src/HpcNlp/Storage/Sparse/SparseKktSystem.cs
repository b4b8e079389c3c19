using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage.Sparse;

/// <summary>
/// Solves Newton's equations by a sparse LDLᵀ of [S + D + δU⁻², Jᵀ, Vᵀ; J, −W⁻¹, 0; V, 0, −sign w], for rows √|wₖ|uₖ in V.
/// </summary>
/// <remarks>A held variable and a row with no weight keep their places, as rows of ±I, so the pattern never changes.</remarks>
internal sealed class SparseKktSystem(Sparsity sparsity, SparsePattern terms, SparseLdl ldl) : IKktSystem
{
    /// <summary>A weight below this changes nothing, and its reciprocal could overflow.</summary>
    private const double LeastWeight = 1e-100;

    /// <summary>A pivot of the equilibrated matrix that is above this is no rounding.</summary>
    private const double ClearPivot = 1e-10;

    /// <summary>Among smaller fronts than this, pivots that are put off cost little.</summary>
    private const double LargeFront = 150;

    private readonly int n = sparsity.Hessian.RowCount, m = sparsity.Jacobian.RowCount;
    private readonly double[] weights = new double[sparsity.Jacobian.RowCount];

    /// <summary>U for each variable that is free, and 0 for the rest.</summary>
    private readonly double[] scales = new double[sparsity.Hessian.RowCount];
    private readonly double[] solution = new double[sparsity.Hessian.RowCount + sparsity.Jacobian.RowCount + terms.RowCount];
    private double[]? units;
    private SparseJacobian? rows;

    public double HessianSize { get; private set; }

    public bool HasDependentRows { get; private set; }

    public bool IsClearlyDefinite => ldl.LeastPositivePivot > ClearPivot;

    public bool PrefersSoftRows => ldl.Tree.LargestFront > LargeFront;

    /// <summary>Analyzes the pattern. Its entries are those of S, J and V, and then the diagonal of the last two blocks.</summary>
    public static AssemblyTree Analyze(Sparsity sparsity, SparsePattern terms, Deadline deadline)
    {
        SparsePattern[] blocks = [sparsity.Hessian, sparsity.Jacobian, terms];
        int n = sparsity.Hessian.RowCount, order = blocks.Sum(block => block.RowCount);
        int[] columns = [.. blocks[0].Columns, .. blocks[1].Columns, .. blocks[2].Columns, .. Enumerable.Range(n, order - n)];
        int[] rows = [.. columns];
        for (int k = 0, entry = 0, row = 0; k < blocks.Length; entry += blocks[k].Count, row += blocks[k].RowCount, k++)
        {
            blocks[k].WriteRows(rows.AsSpan(entry), row);
        }

        return new AssemblyTree(order, rows, columns, deadline);
    }

    public void SetUnits(ReadOnlySpan<double> values) => values.CopyTo(units ??= new double[n]);

    public bool Factor(
        IHessian? hessian, IJacobian jacobian, ReadOnlySpan<double> rowWeights, ReadOnlySpan<bool> isHeld, double shift,
        ReadOnlySpan<double> diagonal = default)
    {
        rows = (SparseJacobian)jacobian;
        HessianEntries? entries = ((SparseHessian?)hessian)?.Entries;
        for (int j = 0; j < n; j++)
        {
            scales[j] = isHeld[j] ? 0 : units?[j] ?? 1;
        }

        Span<double> values = ldl.Values, border = values[^(m + terms.RowCount)..];
        FillHessian(entries, shift, diagonal, values);
        values = values[sparsity.Hessian.Count..];
        for (int i = 0; i < m; i++)
        {
            weights[i] = rowWeights[i] >= LeastWeight ? rowWeights[i] : 0;
            border[i] = weights[i] > 0 ? -1 / weights[i] : -1;
            FillRow(sparsity.Jacobian, i, weights[i] > 0 ? 1 : 0, rows.Values, values);
        }

        int negative = m;
        values = values[sparsity.Jacobian.Count..];
        for (int k = 0; k < terms.RowCount; k++)
        {
            double weight = entries?.TermWeights[k] ?? 0;
            border[m + k] = weight < 0 ? 1 : -1;
            negative += weight < 0 ? 0 : 1;
            FillRow(terms, k, Math.Sqrt(Math.Abs(weight)), entries?.TermValues ?? [], values);
            HessianSize = Math.Max(HessianSize, Math.Pow(Vectors.MaxNorm(values[terms.Starts[k]..terms.Starts[k + 1]]), 2));
        }

        Inertia inertia = ldl.Factor();
        HasDependentRows = inertia.Negative < negative;
        return inertia.Negative == negative && inertia.Zero == 0;
    }

    public bool Solve(ReadOnlySpan<double> gradient, Span<double> slopes, Span<double> step)
    {
        SparseJacobian jacobian = rows ?? throw new InvalidOperationException("Nothing has been factored.");
        Span<double> force = solution.AsSpan(0, n);
        gradient.CopyTo(force);
        solution.AsSpan(n + m).Clear();
        for (int i = 0; i < m; i++)
        {
            solution[n + i] = weights[i] > 0 ? -slopes[i] / weights[i] : 0;
            slopes[i] = weights[i] > 0 ? 0 : slopes[i];
        }

        jacobian.AddTransposedProduct(1, slopes, force);
        for (int j = 0; j < n; j++)
        {
            force[j] = scales[j] == 0 ? 0 : -scales[j] * force[j];
        }

        bool isAccurate = ldl.Solve(solution);
        for (int j = 0; j < n; j++)
        {
            step[j] = scales[j] * solution[j];
        }

        for (int i = 0; i < m; i++)
        {
            slopes[i] += solution[n + i];
        }

        return isAccurate;
    }

    private void FillHessian(HessianEntries? entries, double shift, ReadOnlySpan<double> diagonal, Span<double> values)
    {
        SparsePattern pattern = sparsity.Hessian;
        for (int j = 0; j < n; j++)
        {
            FillRow(pattern, j, entries is null ? 0 : scales[j], entries?.Values ?? [], values);
        }

        HessianSize = Vectors.MaxNorm(values[..pattern.Count]);
        for (int j = 0; j < n; j++)
        {
            values[pattern.Starts[j]] += scales[j] == 0 ? 1 : diagonal.IsEmpty ? shift : shift + diagonal[j] * scales[j] * scales[j];
        }
    }

    private void FillRow(SparsePattern pattern, int row, double factor, double[] source, Span<double> values)
    {
        int[] columns = pattern.Columns;
        for (int k = pattern.Starts[row], end = pattern.Starts[row + 1]; k < end; k++)
        {
            values[k] = factor == 0 ? 0 : factor * source[k] * scales[columns[k]];
        }
    }
}
