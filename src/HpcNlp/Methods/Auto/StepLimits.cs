namespace HpcNlp.Methods.Auto;

/// <summary>How far the subproblem is trusted, in multiples of max(1, |xⱼ|).</summary>
internal struct StepLimits()
{
    private const double LargestRadius = 1e3, SmallestRadius = 1e-6, LargestReach = 1e6, Growth = 4, SharpestCut = 1e-3;

    /// <summary>The hard bound on a step. It binds only after a very short one, as from nearly inconsistent constraints.</summary>
    public double Radius { get; private set; } = LargestRadius;

    /// <summary>How far to go where the model has no minimum: along zero or negative curvature.</summary>
    public double Reach { get; private set; } = 1;

    public readonly double Extent => Math.Min(Radius, Reach);

    /// <summary>Learns from a search that took this share of a step of this size, and may have left the constraints.</summary>
    public void Adapt(double length, double size, bool hasStrayed)
    {
        const double VeryShort = 0.1;
        double taken = length * size;
        if (length == 1)
        {
            Radius = Math.Min(Growth * Radius, LargestRadius);
            Reach = hasStrayed ? Reach : Math.Clamp(Growth * taken, Reach, LargestReach);
            return;
        }

        Reach = Math.Clamp(taken, SharpestCut * Reach, LargestReach);
        Radius = length < VeryShort ? Math.Clamp(taken / VeryShort, SmallestRadius, Radius) : Radius;
    }

    /// <summary>Learns from a search that failed.</summary>
    public void Retreat() => Reach *= SharpestCut;
}
