namespace HpcNlp;

/// <summary>Where a method gets its second derivatives.</summary>
public enum HessianMode
{
    /// <summary>The method decides. <see cref="Method.Auto"/> takes exact ones if the problem gives them.</summary>
    Auto,

    /// <summary>From the problem, which must give them.</summary>
    Exact,

    /// <summary>From BFGS updates. The problem's own are never asked for.</summary>
    Bfgs,
}
