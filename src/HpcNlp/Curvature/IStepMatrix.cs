namespace HpcNlp.Curvature;

/// <summary>The matrix B of a method's last step, as the verdict may use it to spare a factorization of its own.</summary>
internal interface IStepMatrix
{
    /// <summary>Whether it comes from the problem's own Hessian, so that the steps are Newton's.</summary>
    bool IsExact { get; }

    /// <summary>
    /// v ← B⁻¹v. False unless the last factorization proved that the true Hessian is safely definite along the active set, and equal
    /// to B there. An estimate must return false.
    /// </summary>
    bool TrySolveNewton(Span<double> vector);
}
