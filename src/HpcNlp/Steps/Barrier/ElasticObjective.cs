using System.Numerics.Tensors;
using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>ρ Σ (p − q) + (ζ/2)‖D(x − x̄)‖², with ζ = √μ: the objective of Wächter and Biegler's restoration, §3.3.</summary>
/// <remarks>ρ is the price. Until it follows a μ, ζ is 0.</remarks>
internal sealed class ElasticObjective(BarrierPoint point, int variableCount, int constraintCount, double price) : BarrierObjective
{
    /// <summary>x̄, and the diagonal of ζD².</summary>
    private readonly double[] centre = new double[variableCount], curvatures = new double[variableCount];
    private double followed;

    public override ReadOnlySpan<double> Curvatures => curvatures;

    public void CentreAt(ReadOnlySpan<double> x)
    {
        x.CopyTo(centre);
        followed = double.NaN;
    }

    public override bool Follow(double barrier)
    {
        bool isNew = barrier != followed;
        for (int j = 0; j < centre.Length && isNew; j++)
        {
            curvatures[j] = Math.Sqrt(barrier) / Math.Max(1, centre[j] * centre[j]);
        }

        followed = barrier;
        return isNew;
    }

    public override double Value(Iterate iterate) => price * Stretch(point.Slacks);

    public override void WriteGradient(Iterate iterate, Span<double> gradient)
    {
        for (int j = 0; j < centre.Length; j++)
        {
            gradient[j] = curvatures[j] * (iterate.X[j] - centre[j]);
        }

        gradient.Slice(variableCount, constraintCount).Clear();
        gradient.Slice(variableCount + constraintCount, constraintCount).Fill(price);
        gradient[(variableCount + 2 * constraintCount)..].Fill(-price);
    }

    public override double Rise(Iterate iterate, Point trial, double length, ReadOnlySpan<double> step)
    {
        double rise = price * length * Stretch(step[variableCount..]);
        for (int j = 0; j < centre.Length; j++)
        {
            rise += curvatures[j] * (trial.X[j] - iterate.X[j]) * ((trial.X[j] + iterate.X[j]) / 2 - centre[j]);
        }

        return rise;
    }

    /// <summary>Σ (p − q), of the slacks or of their step.</summary>
    private double Stretch(ReadOnlySpan<double> slacks) =>
        TensorPrimitives.Sum(slacks.Slice(constraintCount, constraintCount)) - TensorPrimitives.Sum(slacks[(2 * constraintCount)..]);
}
