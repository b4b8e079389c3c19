namespace HpcNlp.Storage;

/// <summary>
/// Makes the matrices of a problem of one size. This is the seam between methods and storage: the checks and the smooth-penalty
/// methods see only these interfaces.
/// </summary>
internal interface IStorage
{
    /// <summary>Whether memory allows a KKT system and a Hessian beside what a method needs. Optional work is skipped if not.</summary>
    bool HasRoomForKktSystem { get; }

    IJacobian CreateJacobian();

    IHessian CreateHessian();

    IKktSystem CreateKktSystem();
}
