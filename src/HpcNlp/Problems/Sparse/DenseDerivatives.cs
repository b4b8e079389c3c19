using System.Buffers;

namespace HpcNlp.Problems.Sparse;

/// <summary>A problem's derivatives as dense matrices, whether or not it has declared patterns. Each arrives filled with zeros.</summary>
internal static class DenseDerivatives
{
    public static bool TryDenseJacobian(this Problem problem, ReadOnlySpan<double> x, Span<double> jacobian)
    {
        if (problem.JacobianPattern is not { } pattern)
        {
            return problem.TryJacobian(x, jacobian);
        }

        double[] entries = Rent(pattern);
        bool isGiven = problem.TryJacobian(x, entries.AsSpan(0, pattern.Count));
        for (int k = 0; k < pattern.Count; k++)
        {
            jacobian[pattern.Rows[k] * x.Length + pattern.Columns[k]] += entries[k];
        }

        ArrayPool<double>.Shared.Return(entries);
        return isGiven;
    }

    public static bool TryDenseHessian(
        this Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        if (problem.HessianPattern is not { } pattern)
        {
            return problem.TryHessian(x, objectiveWeight, constraintWeights, hessian);
        }

        double[] entries = Rent(pattern);
        bool isGiven = problem.TryHessian(x, objectiveWeight, constraintWeights, entries.AsSpan(0, pattern.Count));
        for (int k = 0; k < pattern.Count; k++)
        {
            var (row, column) = (pattern.Rows[k], pattern.Columns[k]);
            hessian[Math.Min(row, column) * x.Length + Math.Max(row, column)] += entries[k];
        }

        ArrayPool<double>.Shared.Return(entries);
        return isGiven;
    }

    private static double[] Rent(SparsityPattern pattern)
    {
        double[] entries = ArrayPool<double>.Shared.Rent(pattern.Count);
        entries.AsSpan(0, pattern.Count).Clear();
        return entries;
    }
}
