namespace HpcNlp.TestProblems.Planted;

/// <summary>A kind of problem, and the way in which it reaches the solver. It is a model unless its name says otherwise.</summary>
public enum Family
{
    Lp,
    Qp,
    Smooth,
    Entropy,
    Kinks,
    Norms,

    /// <summary>An LP, a QP or a smooth problem that is large enough for sparse storage.</summary>
    Sparse,

    /// <summary>With first derivatives, and half of them with second ones.</summary>
    Callbacks,

    /// <summary>Callbacks with no derivatives.</summary>
    BlackBox,
    Fit,

    /// <summary>Half of them have a Jacobian.</summary>
    FitCallbacks,

    /// <summary>A batch of a few scenarios. The worst is the result of the case.</summary>
    Lanes,
    LaneFits,

    /// <summary>Infeasible. One in four is given by callbacks.</summary>
    Conflict,

    /// <summary>Unbounded. One in four is given by callbacks.</summary>
    Ray,
}
