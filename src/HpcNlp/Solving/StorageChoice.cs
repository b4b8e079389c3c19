using HpcNlp.LinearAlgebra;
using HpcNlp.Methods;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;

namespace HpcNlp.Solving;

/// <summary>
/// Chooses dense or sparse storage by the predicted cost of an iteration. It is a rule, so a problem always gets the same.
/// </summary>
internal static class StorageChoice
{
    /// <summary>Below this dense cost, about that of 100 variables and constraints, finding the patterns would not pay.</summary>
    private const double AlwaysDense = 2.5e6;

    /// <summary>An interior-point method takes about so many iterations for each of the SQP, with their other work.</summary>
    private const double SparseHandicap = 2;

    /// <summary>Derivatives with more than this fraction of all their entries are dense, without any analysis.</summary>
    private const double DenseFraction = 0.25;

    /// <summary>Whether the choice looks at more than the problem's size.</summary>
    public static bool DependsOnStructure(Problem problem, SolverOptions options) => options.Method.Storage == StorageNeed.Sparse
        || (options.Method.Storage == StorageNeed.Either
            && DenseLimits.IterationCost(problem.VariableCount, problem.ConstraintCount) > AlwaysDense);

    /// <exception cref="InsufficientMemoryException">The problem fits neither way.</exception>
    /// <exception cref="OperationCanceledException">The clock has run out.</exception>
    public static IStorage For(Problem problem, SolverOptions options, DenseAlgebra algebra, Clock clock)
    {
        var (n, m) = (problem.VariableCount, problem.ConstraintCount);
        StorageNeed need = options.Method.Storage;
        double denseCost = DenseLimits.IterationCost(n, m);
        if (DependsOnStructure(problem, options))
        {
            bool fitsDense = DenseLimits.Fits(n, m);
            long mostEntries = fitsDense && need == StorageNeed.Either ? (long)(DenseFraction * n * (n / 2.0 + m)) : Array.MaxLength;
            if (problem.FindSparsity(withHessian: options.AllowsExactHessians, mostEntries, fitsDense) is { } sparsity)
            {
                // BFGS with a whole matrix takes several times fewer iterations than with a few steps, and none takes n³.
                const double LimitedMemoryHandicap = 20;
                var sparse = new SparseStorage(algebra, sparsity, clock);
                double cost = SparseHandicap * sparse.FactorizationCost * (sparsity.HasHessian ? 1 : LimitedMemoryHandicap);
                if (need == StorageNeed.Sparse || !fitsDense || cost < denseCost)
                {
                    DenseLimits.Check(sparse.Bytes, sparse.MostEntries, $"{n} variables and {m} constraints", "with a sparse factor", "");
                    return sparse;
                }
            }
        }

        string advice = need == StorageNeed.Dense ? $" The method {options.Method.Name} is dense: use auto or interior-point."
            : " Declare the patterns of sparse derivatives.";
        DenseLimits.Check(n, m, advice);
        return new DenseStorage(algebra, n, m);
    }
}
