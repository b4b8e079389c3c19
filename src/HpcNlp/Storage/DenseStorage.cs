using HpcNlp.LinearAlgebra;

namespace HpcNlp.Storage;

/// <summary>Stores every entry.</summary>
internal sealed class DenseStorage(DenseAlgebra algebra, int variableCount, int constraintCount) : IStorage
{
    public bool IsDense => true;

    public bool HoldsExactHessians => true;

    public bool HasRoomForKktSystem =>
        DenseLimits.HasRoomBeside(variableCount, constraintCount, DenseKktSystem.LargestOrder(variableCount, constraintCount));

    public void Reset()
    {
    }

    public IJacobian CreateJacobian() => new DenseJacobian(algebra, variableCount, constraintCount);

    public IHessian CreateHessian() => new DenseHessian(algebra, variableCount);

    public IKktSystem CreateKktSystem() => new DenseKktSystem(algebra, variableCount, constraintCount);
}
