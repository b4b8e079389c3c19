namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Solves with a sparse symmetric matrix that may be indefinite, and gives its inertia.</summary>
/// <remarks>
/// The matrix is equilibrated and factored as LDLᵀ, with a lenient threshold for pivots that keeps the fill low. Iterative
/// refinement wins back the digits. If it cannot, the threshold is raised, and stays so until <see cref="Reset"/>.
/// </remarks>
internal sealed class SparseLdl(DenseAlgebra algebra, AssemblyTree tree, Clock clock)
{
    private const double FirstThreshold = 1e-10, ThresholdGrowth = 1e4, LargestThreshold = 1e-3;

    /// <summary>Refinement aims at the first relative residual, and has failed above the second.</summary>
    private const double Refined = 1e-10, Tolerable = 1e-8;

    /// <summary>A factor that has given a residual this small with no refinement is stable, and its other solves are not checked.</summary>
    private const double Trusted = 1e-12;

    private const int MostRefinements = 5;

    private readonly SymmetricEntries matrix = new(tree.EntryRows, tree.EntryColumns);
    private readonly Multifrontal fronts = new(algebra, tree);
    private readonly FactorStore store = new(tree);
    private readonly double[] scales = new double[tree.Nodes.Length], right = new double[tree.Nodes.Length];
    private readonly double[] residual = new double[tree.Nodes.Length], permuted = new double[tree.Nodes.Length];
    private double threshold = FirstThreshold;
    private bool mayRaise, isTrusted;

    /// <summary>
    /// The entries, in the order that the tree was given. <see cref="Factor"/> overwrites them, and the solves read them.
    /// </summary>
    public double[] Values => matrix.Values;

    public AssemblyTree Tree => tree;

    /// <summary>The least positive pivot of the equilibrated matrix.</summary>
    public double LeastPositivePivot => store.LeastPositivePivot;

    public void Reset() => threshold = FirstThreshold;

    /// <summary>Chooses pivots strictly until the next <see cref="Reset"/>, for a use of the factor that refinement cannot mend.</summary>
    public void PivotStrictly() => threshold = LargestThreshold;

    /// <summary>The diagonal of A⁻¹, in about the time of a few factorizations.</summary>
    public double[] InvertDiagonal()
    {
        double[] byRank = InverseDiagonal.Of(algebra, store, scales.Length), diagonal = new double[scales.Length];
        foreach (var (rank, node) in tree.Nodes.Index())
        {
            diagonal[node] = byRank[rank] * scales[node] * scales[node];
        }

        return diagonal;
    }

    /// <summary>If the time runs out, the inertia has zeros.</summary>
    public Inertia Factor()
    {
        matrix.Equilibrate(scales);
        (mayRaise, isTrusted) = (true, false);
        fronts.Factor(Values, threshold, store, clock.Deadline);
        return store.Inertia;
    }

    /// <summary>x ← A⁻¹x. False if the residual stays large, as it does when A is singular.</summary>
    public bool Solve(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            right[i] = scales[i] * x[i];
        }

        bool isSolved = TryRefine(x);
        if (!isSolved && mayRaise && threshold < LargestThreshold && !clock.HasExpired)
        {
            // If better pivots do not help, the matrix is singular, and the next one need not pay for them.
            fronts.Factor(Values, threshold * ThresholdGrowth, store, clock.Deadline);
            isSolved = TryRefine(x);
            threshold *= isSolved ? ThresholdGrowth : 1;
            mayRaise = false;
        }

        for (int i = 0; i < x.Length; i++)
        {
            x[i] *= scales[i];
        }

        return isSolved;
    }

    private bool TryRefine(Span<double> x)
    {
        // A huge x, as from a singular matrix, must not excuse a large residual.
        const double LargestExcuse = 1e4;
        double size = Vectors.MaxNorm(right), error = double.PositiveInfinity;
        x.Clear();
        right.CopyTo(residual, 0);
        for (int step = 0; step <= MostRefinements && size != 0; step++)
        {
            Correct(x);
            if (isTrusted)
            {
                return true;
            }

            double last = error;
            error = MeasureResidual(x) / (size + Math.Min(Vectors.MaxNorm(x), LargestExcuse * size));
            isTrusted = step == 0 && error <= Trusted;
            if (!(error > Refined && error < last / 2))
            {
                break;
            }
        }

        return size == 0 || error <= Tolerable;
    }

    private void Correct(Span<double> x)
    {
        int[] nodes = tree.Nodes;
        for (int rank = 0; rank < nodes.Length; rank++)
        {
            permuted[rank] = residual[nodes[rank]];
        }

        store.Solve(permuted);
        for (int rank = 0; rank < nodes.Length; rank++)
        {
            x[nodes[rank]] += permuted[rank];
        }
    }

    private double MeasureResidual(ReadOnlySpan<double> x)
    {
        right.CopyTo(residual, 0);
        matrix.SubtractProduct(x, residual);
        return Vectors.MaxNorm(residual);
    }
}
