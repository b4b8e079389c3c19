using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>
/// Follows a ray that the QP kernel has found, with the problem's own f. Forming H can round away curvature that f still has, as
/// in a sum of squares with weights far apart; and near a solution the slope can be mere rounding.
/// </summary>
internal sealed class RayCheck(ScaledProblem problem, IStorage storage)
{
    private const double Growth = 1e3, Farthest = 1e100;

    /// <summary>A rise is spurious if it is within this multiple of f's noise, or of what the error in the ray accounts for.</summary>
    private const double Doubt = 100;

    private readonly Iterate far = new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);

    /// <summary>The length at which f is least along the ray: 0 if it does not fall, and infinite if it falls for ever.</summary>
    public double FindTurn(Iterate iterate, IHessian hessian, ReadOnlySpan<double> ray)
    {
        double slope = TensorPrimitives.Dot(iterate.Gradient, ray);
        if (!(-slope > SlopeRounding(iterate, hessian, ray)))
        {
            return 0;
        }

        for (double length = Math.Max(1, Vectors.MaxNorm(iterate.X)); length < Farthest; length *= Growth)
        {
            TensorPrimitives.MultiplyAdd(ray, length, iterate.X, far.X);
            if (!problem.Evaluate(far.Point))
            {
                break;
            }

            // What f is above its tangent: ½t²dᵀHd.
            double rise = far.Objective - iterate.Objective - slope * length;
            if (rise > -slope * length && !IsSpurious(iterate, hessian, rise))
            {
                return -slope * length / (2 * rise) * length;
            }
        }

        return double.PositiveInfinity;
    }

    /// <summary>|Hⱼₖ| ≤ √(HⱼⱼHₖₖ), so the product of two sums bounds the terms of dᵀHx.</summary>
    private static double SlopeRounding(Iterate iterate, IHessian hessian, ReadOnlySpan<double> ray)
    {
        double along = 0, at = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            double root = Math.Sqrt(Math.Abs(hessian.Diagonal(j)));
            along += root * Math.Abs(ray[j]);
            at += root * Math.Abs(iterate.X[j]);
        }

        return Doubt * ray.Length * Vectors.Epsilon * (along * at + Vectors.AbsoluteDot(iterate.Gradient, ray));
    }

    /// <summary>If the ray has strayed into a stiff direction, a Newton step in one variable wins back much of the rise.</summary>
    private bool IsSpurious(Iterate iterate, IHessian hessian, double rise)
    {
        if (rise <= Doubt * problem.MeasureNoise(far.Point, far.Multipliers) || !problem.Differentiate(far))
        {
            return true;
        }

        double recoverable = 0;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            double change = far.Gradient[j] - iterate.Gradient[j];
            recoverable += hessian.Diagonal(j) > 0 ? change * change / (2 * hessian.Diagonal(j)) : 0;
        }

        return rise <= Doubt * recoverable;
    }
}
