namespace HpcNlp.Storage;

/// <summary>
/// Newton's equations (H + D + δU⁻² + JᵀWJ)d = −g − Jᵀs, for diagonal D, W ≥ 0 and U > 0, on the variables that are not held.
/// They are solved without the harm of a huge W, so that a huge Wᵢ makes row i an equation.
/// </summary>
internal interface IKktSystem
{
    /// <summary>The largest entry of UHU, at the last <see cref="Factor"/>.</summary>
    double HessianSize { get; }

    /// <summary>Whether the last factorization failed for want of negative pivots, as it does when stiff rows are dependent.</summary>
    bool HasDependentRows { get; }

    /// <summary>Whether a matrix that was found positive definite is known to be so beyond rounding.</summary>
    bool IsClearlyDefinite { get; }

    /// <summary>Whether a row with a huge weight may cost much fill, since it cannot be a pivot where the order has it.</summary>
    bool PrefersSoftRows { get; }

    /// <summary>Sets U, the unit of each variable. It is I until then.</summary>
    void SetUnits(ReadOnlySpan<double> units);

    /// <summary>Factors the matrix, and says whether it is positive definite. J must stay as it is while the factor is used.</summary>
    /// <param name="hessian">H, or null for 0.</param>
    /// <param name="jacobian">J.</param>
    /// <param name="weights">W.</param>
    /// <param name="isHeld">The variables for which d is 0.</param>
    /// <param name="shift">δ, which may be negative.</param>
    /// <param name="diagonal">D, or empty for 0.</param>
    bool Factor(
        IHessian? hessian, IJacobian jacobian, ReadOnlySpan<double> weights, ReadOnlySpan<bool> isHeld, double shift,
        ReadOnlySpan<double> diagonal = default);

    /// <summary>Writes d, and replaces s with s + WJd. False if they are known to be inaccurate.</summary>
    bool Solve(ReadOnlySpan<double> gradient, Span<double> slopes, Span<double> step);
}
