namespace HpcNlp.Steps;

/// <summary>How far the subproblem is trusted, in multiples of max(1, |xⱼ|).</summary>
/// <param name="isCautious">
/// Whether the model knows nothing of f at first. Steps then start near the size of x, and grow only by success.
/// </param>
internal struct StepLimits(bool isCautious = false)
{
    private const double LargestRadius = 1e3, SmallestRadius = 1e-6, LargestFreeLength = 1e6;

    /// <summary>A full step lets the next be this much longer. A failure shortens it by at most this factor.</summary>
    private const double Growth = 4, CautiousGrowth = 2, SharpestCut = 1e-3;

    /// <summary>The hard bound on a step. It binds only after a very short one, as from nearly inconsistent constraints.</summary>
    public double Radius { get; private set; } = isCautious ? 1 : LargestRadius;

    /// <summary>How far to go where the model has no minimum: along zero or negative curvature.</summary>
    public double FreeLength { get; private set; } = 1;

    /// <summary>The lesser of the two.</summary>
    public readonly double Extent => Math.Min(Radius, FreeLength);

    /// <summary>Learns from a search that took this fraction of a step of this size.</summary>
    /// <remarks>A step that has left the constraints far behind earns no more freedom, since out there f may fall for ever.</remarks>
    public void Adapt(double length, double size, bool hasLeftConstraints)
    {
        const double VeryShort = 0.1;
        double taken = length * size;
        if (length == 1)
        {
            Radius = Math.Min(isCautious ? Math.Max(Radius, CautiousGrowth * taken) : Growth * Radius, LargestRadius);
            FreeLength = hasLeftConstraints ? FreeLength : Math.Clamp(Growth * taken, FreeLength, LargestFreeLength);
            return;
        }

        FreeLength = Math.Clamp(taken, SharpestCut * FreeLength, LargestFreeLength);
        Radius = length < VeryShort ? Math.Clamp(taken / VeryShort, SmallestRadius, Radius) : Radius;
    }

    /// <summary>Learns from a search that failed.</summary>
    public void Retreat() => FreeLength *= SharpestCut;
}
