using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>A point that a check has found to be better than the iterate, and from which the method should start again.</summary>
internal sealed class BetterPoint(Scales scales)
{
    public bool IsSet { get; private set; }

    /// <summary>The point, in the user's units.</summary>
    public double[] X => field ??= new double[scales.Variables.Length];

    /// <summary>Takes a point of the scaled problem.</summary>
    public void Set(ReadOnlySpan<double> x)
    {
        scales.UnscaleX(x, X);
        IsSet = true;
    }

    public void SetInUserUnits(ReadOnlySpan<double> x)
    {
        x.CopyTo(X);
        IsSet = true;
    }

    public void Clear() => IsSet = false;
}
