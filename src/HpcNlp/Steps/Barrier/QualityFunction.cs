using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>
/// Chooses the μ whose step leaves the least error, as the linear models predict it (Nocedal, Wächter and Waltz, §4). The step is linear
/// in μ, so two solves give it for every μ. A third adds Mehrotra's corrector, which is kept if it lowers that error.
/// </summary>
internal sealed class QualityFunction(BarrierPoint point, BarrierSystem system)
{
    /// <summary>μ is σ times the mean tz, for a σ between these. A smaller σ would trust the linear models too far.</summary>
    private const double LeastSigma = 1e-2, GreatestSigma = 100;

    private const int Sections = 8;

    private readonly double[] savedStep = new double[system.Step.Length], savedMultiplierStep = new double[system.MultiplierStep.Length];

    /// <summary>For each pair: tz, and Δt/t and Δz/z at σ = 0 and at σ = 1. Zeros fill up the last vector.</summary>
    private double[] products = [], distances = [], multipliers = [], centredDistances = [], centredMultipliers = [];
    private double primalError, dualError, fraction;

    /// <summary>Given the step for μ = 0 in the system, sets μ and leaves its step there.</summary>
    /// <param name="iterate">The iterate that the system is factored at.</param>
    /// <param name="barrier">μ.</param>
    /// <param name="stepFraction">τ.</param>
    public void Choose(Iterate iterate, BarrierParameter barrier, double stepFraction)
    {
        (primalError, dualError, fraction) = (MeanSquare(system.Residuals), MeanSquare(system.DualResiduals()), stepFraction);
        Allocate();
        SaveStep();
        Measure(distances, multipliers);

        double mean = point.Complementarity;
        point.Aim(mean);
        system.Solve(iterate);
        Measure(centredDistances, centredMultipliers);

        barrier.Choose(mean * Minimize(barrier.Largest / mean));
        double sigma = barrier.Value / mean;
        TensorPrimitives.Lerp(savedStep, system.Step, sigma, savedStep);
        TensorPrimitives.Lerp(savedMultiplierStep, system.MultiplierStep, sigma, savedMultiplierStep);
        RestoreStep(barrier.Value);
        if (!TryCorrect(iterate, Quality(sigma)))
        {
            RestoreStep(barrier.Value);
        }
    }

    private static double MeanSquare(ReadOnlySpan<double> values) => TensorPrimitives.SumOfSquares(values) / Math.Max(1, values.Length);

    private static Span<Vector<double>> AsVectors(double[] values, int count) =>
        MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan())[..count];

    /// <summary>Solves again, for the product ΔtΔz that the linear model leaves out.</summary>
    private bool TryCorrect(Iterate iterate, double quality)
    {
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Target -= pair.Sign * system.Step[pair.Unknown] * pair.MultiplierStep;
        }

        system.Solve(iterate);
        Measure(distances, multipliers);
        return Quality(0) < quality;
    }

    private void SaveStep()
    {
        system.Step.CopyTo(savedStep, 0);
        system.MultiplierStep.CopyTo(savedMultiplierStep, 0);
    }

    private void RestoreStep(double barrier)
    {
        savedStep.CopyTo(system.Step, 0);
        savedMultiplierStep.CopyTo(system.MultiplierStep, 0);
        point.Aim(barrier);
        system.FindPairSteps();
    }

    private void Allocate()
    {
        int length = point.Pairs.Length + Vector<double>.Count;
        if (products.Length != length)
        {
            (products, distances, multipliers) = (new double[length], new double[length], new double[length]);
            (centredDistances, centredMultipliers) = (new double[length], new double[length]);
        }
    }

    private void Measure(double[] distanceSteps, double[] multiplierSteps)
    {
        Span<BarrierPoint.Pair> pairs = point.Pairs;
        for (int k = 0; k < pairs.Length; k++)
        {
            ref BarrierPoint.Pair pair = ref pairs[k];
            distanceSteps[k] = pair.Sign * system.Step[pair.Unknown] / pair.Distance;
            multiplierSteps[k] = pair.MultiplierStep / pair.Multiplier;
            products[k] = pair.Distance * pair.Multiplier;
        }
    }

    /// <summary>A golden-section search, on the side of σ = 1 on which the error falls.</summary>
    private double Minimize(double largest)
    {
        const double Golden = 0.381966, Near = 0.99;
        var (first, last) = Quality(Near) > Quality(1) && largest > 1 ? (1, Math.Min(largest, GreatestSigma)) : (LeastSigma, Near);
        var (low, high) = (first, last);
        double left = low + Golden * (high - low), right = high - Golden * (high - low), atLeft = Quality(left), atRight = Quality(right);
        for (int k = 0; k < Sections; k++)
        {
            if (atLeft > atRight)
            {
                (low, left, atLeft) = (left, right, atRight);
                right = high - Golden * (high - low);
                atRight = Quality(right);
            }
            else
            {
                (high, right, atRight) = (right, left, atLeft);
                left = low + Golden * (high - low);
                atLeft = Quality(left);
            }
        }

        // An end that the search has never left may be better still.
        var (best, least) = atLeft < atRight ? (left, atLeft) : (right, atRight);
        double end = low == first ? first : high == last ? last : best;
        return end != best && Quality(end) < least ? end : best;
    }

    /// <summary>The mean squares of the three residuals after the longest step for some σ.</summary>
    private double Quality(double sigma)
    {
        int count = point.Pairs.Length, vectors = (count + Vector<double>.Count - 1) / Vector<double>.Count;
        Span<Vector<double>> t0 = AsVectors(distances, vectors), t1 = AsVectors(centredDistances, vectors);
        Span<Vector<double>> z0 = AsVectors(multipliers, vectors), z1 = AsVectors(centredMultipliers, vectors);
        Vector<double> affine = new(1 - sigma), centred = new(sigma), distanceFall = default, multiplierFall = default, squares = default;
        for (int k = 0; k < vectors; k++)
        {
            distanceFall = Vector.MinNative(distanceFall, affine * t0[k] + centred * t1[k]);
            multiplierFall = Vector.MinNative(multiplierFall, affine * z0[k] + centred * z1[k]);
        }

        double primal = Length(distanceFall), dual = Length(multiplierFall);
        Span<Vector<double>> tz = AsVectors(products, vectors);
        for (int k = 0; k < vectors; k++)
        {
            Vector<double> product = tz[k]
                * (Vector<double>.One + primal * (affine * t0[k] + centred * t1[k]))
                * (Vector<double>.One + dual * (affine * z0[k] + centred * z1[k]));
            squares += product * product;
        }

        return (1 - dual) * (1 - dual) * dualError + (1 - primal) * (1 - primal) * primalError + Vector.Sum(squares) / count;
    }

    private double Length(Vector<double> falls)
    {
        double steepest = fraction;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            steepest = Math.Max(steepest, -falls[lane]);
        }

        return fraction / steepest;
    }
}
