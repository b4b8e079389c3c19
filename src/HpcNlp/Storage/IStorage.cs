namespace HpcNlp.Storage;

/// <summary>
/// Makes the matrices of a problem of one size. This is the seam between methods and storage: the checks, the smooth-penalty
/// methods and the interior-point method see only these interfaces.
/// </summary>
internal interface IStorage
{
    bool IsDense { get; }

    /// <summary>Whether the Hessians that it makes can hold the problem's own.</summary>
    bool HoldsExactHessians { get; }

    /// <summary>Whether memory allows a KKT system and a Hessian beside what a method needs. Optional work is skipped if not.</summary>
    bool HasRoomForKktSystem { get; }

    /// <summary>Starts a solve.</summary>
    void Reset();

    IJacobian CreateJacobian();

    IHessian CreateHessian();

    IKktSystem CreateKktSystem();
}
