using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage.Sparse;

/// <summary>Stores the entries of some patterns, and keeps their symbolic analysis.</summary>
/// <remarks>Its KKT systems share one factor, so each must be factored again after another has been.</remarks>
internal sealed class SparseStorage : IStorage
{
    /// <summary>The steps that limited-memory BFGS keeps. Each takes two dense terms of a Hessian.</summary>
    public const int RememberedSteps = 6;

    private readonly DenseAlgebra algebra;
    private readonly Sparsity sparsity;
    private readonly SparsePattern terms;
    private readonly AssemblyTree tree;
    private readonly Clock clock;
    private SparseLdl? ldl;

    /// <exception cref="OperationCanceledException">The clock has run out.</exception>
    public SparseStorage(DenseAlgebra algebra, Sparsity sparsity, Clock clock)
    {
        (this.algebra, this.sparsity, this.clock) = (algebra, sparsity, clock);
        terms = sparsity.HasHessian ? sparsity.Terms : SparsePattern.Full(2 * RememberedSteps, VariableCount);
        tree = SparseKktSystem.Analyze(sparsity, terms, clock.Deadline);
    }

    public bool IsDense => false;

    public bool HasRoomForKktSystem => true;

    /// <summary>Otherwise they hold limited-memory BFGS.</summary>
    public bool HoldsExactHessians => sparsity.HasHessian;

    /// <inheritdoc cref="AssemblyTree.Cost"/>
    public double FactorizationCost => tree.Cost;

    /// <inheritdoc cref="AssemblyTree.Bytes"/>
    public double Bytes => tree.Bytes;

    /// <inheritdoc cref="AssemblyTree.MostEntries"/>
    public double MostEntries => tree.MostEntries;

    private int VariableCount => sparsity.Hessian.RowCount;

    public void Reset() => ldl?.Reset();

    public IJacobian CreateJacobian() => new SparseJacobian(sparsity, VariableCount);

    public IHessian CreateHessian() => new SparseHessian(sparsity, terms);

    public IKktSystem CreateKktSystem() => new SparseKktSystem(sparsity, terms, ldl ??= new SparseLdl(algebra, tree, clock));
}
