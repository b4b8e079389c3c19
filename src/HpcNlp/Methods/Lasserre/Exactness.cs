namespace HpcNlp;

/// <summary>How the weight c of a constraint compares with its multiplier λ at a solution.</summary>
public enum Exactness
{
    /// <summary>c &gt; |λ|. If every weight is, the solution is a local minimum of the penalty function (Theorem 2).</summary>
    LargeEnough,

    /// <summary>c = |λ|. No direction descends at first order (Theorem 1), but the solution may not be a minimum.</summary>
    OnTheEdge,

    /// <summary>c &lt; |λ|. With independent active constraints, the solution is not a minimum (Theorem 3).</summary>
    TooSmall,
}
