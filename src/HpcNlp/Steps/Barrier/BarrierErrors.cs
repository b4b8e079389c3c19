using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>The parts of Wächter and Biegler's optimality error (5).</summary>
/// <param name="Residual">The largest residual of the rows and of the Lagrangian's gradient, or 0 if that is only rounding.</param>
/// <param name="Greatest">The greatest tz.</param>
/// <param name="Scale">What large multipliers excuse.</param>
internal readonly record struct BarrierErrors(double Residual, double Greatest, double Scale)
{
    /// <summary>Measures an iterate that the system has loaded.</summary>
    public static BarrierErrors Of(Iterate iterate, BarrierPoint point, BarrierSystem system)
    {
        const double LargeMultiplier = 100, Rounding = 1e3 * Vectors.Epsilon;
        double greatest = 0, sum = Vectors.SumNorm(iterate.Multipliers);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            greatest = double.MaxNative(greatest, pair.Distance * pair.Multiplier);
            sum += pair.Multiplier;
        }

        double scale = Math.Max(1, sum / Math.Max(1, point.Pairs.Length + iterate.Multipliers.Length) / LargeMultiplier);
        double residual = Math.Max(Vectors.MaxNorm(system.Residuals), Vectors.MaxNorm(system.DualResiduals()) / scale);
        double noise = Rounding * Math.Max(1, Math.Max(Vectors.MaxNorm(system.Gradient), Vectors.MaxNorm(iterate.X)));
        return new BarrierErrors(residual <= noise ? 0 : residual, greatest, scale);
    }

    /// <summary>The error in the barrier problem of some μ.</summary>
    public double For(double barrier) => Math.Max(Residual, (Greatest - barrier) / Scale);
}
