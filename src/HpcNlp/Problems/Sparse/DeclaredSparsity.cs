namespace HpcNlp.Problems.Sparse;

/// <summary>The patterns that a user has declared for callbacks. With none for the Jacobian, that is full.</summary>
internal sealed class DeclaredSparsity : Sparsity
{
    /// <summary>Where each entry of a callback goes.</summary>
    private readonly int[] jacobianPlaces = [], hessianPlaces = [];
    private readonly double[] written;

    public DeclaredSparsity(Problem problem, bool withHessian)
    {
        int n = problem.VariableCount;
        Jacobian = problem.JacobianPattern is { } rows
            ? SparsePattern.FromEntries(problem.ConstraintCount, rows.Rows, rows.Columns)
            : SparsePattern.Full(problem.ConstraintCount, n);
        jacobianPlaces = problem.JacobianPattern is { } declared ? [.. declared.Rows.Zip(declared.Columns, Jacobian.Find)] : [];
        HasHessian = withHessian && problem.HessianPattern is not null;
        Hessian = Diagonal(n);
        if (withHessian && problem.HessianPattern is { } pairs)
        {
            int[] lesser = [.. pairs.Rows.Zip(pairs.Columns, Math.Min)], greater = [.. pairs.Rows.Zip(pairs.Columns, Math.Max)];
            Hessian = SparsePattern.FromEntries(n, [.. lesser, .. Hessian.Columns], [.. greater, .. Hessian.Columns]);
            hessianPlaces = [.. lesser.Zip(greater, Hessian.Find)];
        }

        written = new double[Math.Max(jacobianPlaces.Length, hessianPlaces.Length)];
    }

    public override SparsePattern Jacobian { get; }

    public override SparsePattern Hessian { get; }

    public override bool HasHessian { get; }

    public override bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries)
    {
        entries.Clear();
        Array.Clear(written);
        return problem.JacobianPattern is null
            ? problem.TryJacobian(x, entries)
            : problem.TryJacobian(x, written.AsSpan(0, jacobianPlaces.Length)) && Scatter(jacobianPlaces, entries);
    }

    public override bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries)
    {
        Array.Clear(written);
        return HasHessian && problem.TryHessian(x, objectiveWeight, constraintWeights, written.AsSpan(0, hessianPlaces.Length))
            && Scatter(hessianPlaces, entries.Values);
    }

    private bool Scatter(int[] places, Span<double> entries)
    {
        for (int k = 0; k < places.Length; k++)
        {
            entries[places[k]] += written[k];
        }

        return true;
    }
}
