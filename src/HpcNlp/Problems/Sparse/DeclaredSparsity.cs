namespace HpcNlp.Problems.Sparse;

/// <summary>The patterns that a user has declared for callbacks. With none for the Jacobian, that is full.</summary>
internal sealed class DeclaredSparsity : Sparsity
{
    /// <summary>Where each entry of a callback goes.</summary>
    private readonly int[] jacobianPlaces = [], hessianPlaces = [];
    private readonly double[] written;

    /// <param name="problem">The problem.</param>
    /// <param name="withHessian">Whether its Hessian is wanted.</param>
    /// <param name="squared">The patterns of any matrices J for whose JᵀJ the Hessian should have room.</param>
    public DeclaredSparsity(Problem problem, bool withHessian, params SparsePattern[] squared)
    {
        int n = problem.VariableCount, m = problem.ConstraintCount;
        Jacobian = problem.JacobianPattern?.Sort(m, out jacobianPlaces) ?? SparsePattern.Full(m, n);
        HasHessian = withHessian && problem.HessianPattern is not null;
        (int[] rows, int[] columns) = HasHessian && problem.HessianPattern is { } pairs ? (pairs.Rows, pairs.Columns) : ([], []);
        var builder = new PatternBuilder(n, n, isUpper: true).Add([(rows, columns)]);
        Hessian = squared.Aggregate(builder, (all, pattern) => all.AddSquare(pattern)).Build();
        hessianPlaces = [.. rows.Zip(columns, (i, j) => Hessian.Find(Math.Min(i, j), Math.Max(i, j)))];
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
