using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// Compares a method's own estimate B of the Hessian with a fixed number of values, which spares a <see cref="MeasuredModel"/>. It
/// looks along a scattered direction, along a conjugate one in which B is most wrong, and along B's step.
/// </summary>
/// <remarks>The face must hold the factor of B.</remarks>
internal sealed class EstimateCheck(ScaledProblem problem, IStorage storage, ActiveFace face)
{
    /// <summary>Each sample is where B expects a rise of so many negligible changes, and no further than this from x.</summary>
    private const double Rise = 10, LongestMove = 0.1;

    /// <summary>The true curvature along a scattered direction must be within this factor of B's.</summary>
    private const double Agreement = 10;

    /// <summary>A direction with less of B's curvature than this is flat, and is looked at once more from so many times as far.</summary>
    private const double Flat = 0.02, Farther = 10;

    private readonly int n = problem.VariableCount;
    private readonly double[] force = new double[problem.VariableCount], direction = new double[problem.VariableCount];
    private readonly double[] change = new double[problem.VariableCount], slopes = new double[problem.ConstraintCount];
    private readonly double[] firstForce = new double[problem.VariableCount], clearChange = new double[problem.VariableCount];
    private readonly Iterate sample = new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);
    private Accuracy accuracy;

    /// <summary>Gauss–Newton's matrix is made from the residuals here, so the scattered direction is enough.</summary>
    public bool ConfirmsGaussNewton(Iterate iterate, IHessian estimate, in Accuracy negligible) =>
        Scatter(iterate, estimate, negligible, isTwoSided: false);

    /// <summary>The scattered sample also serves the backward error, which must have been measured.</summary>
    public bool Confirms(Iterate iterate, IHessian estimate, in Accuracy negligible, double decrease, BackwardError error)
    {
        const double Slight = 1e-6;
        if (face.Dimension <= 0 && error.Unbalanced.Count == 0)
        {
            return true;
        }

        if (!Scatter(iterate, estimate, negligible, isTwoSided: problem.IsApproximate) || !TryMeasureChange(iterate, error))
        {
            return false;
        }

        if (face.Dimension > 1 && AimAcross(iterate) && !IsConvexAlong(iterate))
        {
            return false;
        }

        face.Residual.CopyTo(force, 0);
        return decrease <= Slight * accuracy.Negligible || !Aim(iterate)
            || Measure(iterate, isTwoSided: problem.IsApproximate).Decrease <= accuracy.Negligible;
    }

    /// <summary>A step of Lanczos' method from the scattered direction v: B⁻¹(H − B)v, made conjugate to v.</summary>
    private bool AimAcross(Iterate iterate)
    {
        double curvature = Vectors.Dot(change, direction);
        force.CopyTo(firstForce, 0);
        TensorPrimitives.Subtract(change, force, force);
        if (!Aim(iterate))
        {
            return false;
        }

        TensorPrimitives.MultiplyAdd(firstForce, -Vectors.Dot(change, direction) / curvature, force, force);
        return Aim(iterate);
    }

    /// <summary>Whether the error of forward differences could move a fit's answer by more than a fraction of its size.</summary>
    public bool IsBlurred(Iterate iterate, IHessian gaussNewton, double fraction)
    {
        // Each column of the Jacobian is off by about this fraction of its length, and meets all the residuals.
        const double ColumnError = 5e-9;
        for (int j = 0; j < n; j++)
        {
            force[j] = ColumnError * Math.Sqrt(2 * Math.Abs(iterate.Objective) * gaussNewton.Diagonal(j)) * Support.Scatter.At(6, j);
        }

        Array.Clear(slopes);
        face.System.Solve(force, slopes, direction);
        return face.Length(direction) > fraction;
    }

    private bool Scatter(Iterate iterate, IHessian estimate, in Accuracy negligible, bool isTwoSided)
    {
        accuracy = negligible;
        for (int j = 0; j < n; j++)
        {
            direction[j] = face.IsFree(j) ? Support.Scatter.At(6, j) / Math.Sqrt(estimate.Diagonal(j)) : 0;
        }

        estimate.Multiply(direction, force);
        if (!Aim(iterate))
        {
            return face.Dimension <= 0;
        }

        var (ratio, decrease) = Measure(iterate, isTwoSided);
        double doubt = 2 * accuracy.Noise / Vectors.Dot(force, direction);
        return ratio > Math.Max(1 / Agreement, doubt) && ratio - doubt < Agreement && decrease <= accuracy.Goal;
    }

    /// <summary>
    /// Turns the force into the direction B⁻¹ times it, and gives both their length. False if it has no part on the face.
    /// </summary>
    private bool Aim(Iterate iterate)
    {
        Array.Clear(slopes);
        face.System.Solve(force, slopes, direction);
        double length =
            -Math.Min(Math.Sqrt(-2 * Rise * accuracy.Negligible / Vectors.Dot(force, direction)), LongestMove / face.Span(direction));
        for (int j = 0; j < n; j++)
        {
            length = direction[j] == 0 ? length : Math.Max(length, -problem.DistanceToBound(j, iterate.X[j]) / Math.Abs(direction[j]) / 2);
        }

        TensorPrimitives.Multiply(direction, length, direction);
        TensorPrimitives.Multiply(force, -length, force);
        return double.IsNormal(length);
    }

    /// <summary>The curvature along the direction relative to B's, and what the parabola gains. The sample is left ahead.</summary>
    private (double Ratio, double Decrease) Measure(Iterate iterate, bool isTwoSided, double length = 1)
    {
        double slope = length * Vectors.Dot(face.Residual, direction), behind = isTwoSided
            ? RiseAt(iterate, -length)
            : 0, ahead = RiseAt(iterate, length);
        (slope, double bend) = isTwoSided ? ((ahead - behind) / 2, (ahead + behind) / 2) : (slope, ahead - slope);
        double measurable = Math.Max(0, Math.Abs(slope) - accuracy.Noise);
        return (2 * bend / (length * length * Vectors.Dot(force, direction)), measurable == 0
            ? 0 : bend > 0 ? measurable * measurable / (4 * bend) : double.PositiveInfinity);
    }

    private bool IsConvexAlong(Iterate iterate)
    {
        double ratio = Measure(iterate, isTwoSided: false).Ratio;
        return double.IsFinite(ratio)
            && (ratio > Flat || !(double.MinNumber(RiseAt(iterate, Farther), RiseAt(iterate, -Farther)) < -accuracy.Noise - accuracy.Goal))
            && ratio * Vectors.Dot(force, direction) / 2 >= -accuracy.Noise - accuracy.Goal;
    }

    /// <summary>It is NaN beyond a bound, since the sample is then not on the line.</summary>
    private double RiseAt(Iterate iterate, double length)
    {
        TensorPrimitives.MultiplyAdd(direction, length, iterate.X, sample.X);
        return problem.IsWithinBounds(sample.X) && problem.Evaluate(sample.Point)
            ? iterate.LagrangianRise(face.Multipliers, sample.Point)
            : double.NaN;
    }

    /// <summary>Takes the gradient at the sample. False at a kink, or if some variable has no effect at all.</summary>
    private bool TryMeasureChange(Iterate iterate, BackwardError error)
    {
        if (!problem.Differentiate(sample))
        {
            return false;
        }

        sample.LagrangianGradient(face.Multipliers, change);
        double bend = 0;
        bool areAllSeen = true;
        for (int j = 0; j < n; j++)
        {
            areAllSeen &= change[j] != 0 || error.Residual[j] != 0 || !face.IsFree(j) || face.HoldsRows;
            change[j] -= error.Residual[j];
            bend += Math.Abs(change[j] * direction[j]);
        }

        double aboveTangent = iterate.LagrangianRise(face.Multipliers, sample.Point) - Vectors.Dot(error.Residual, direction);
        change.CopyTo(clearChange, 0);
        ResidualProbe.DropRounding(problem, iterate, clearChange, accuracy);
        error.Compare(clearChange, bend, accuracy);
        return areAllSeen && Math.Abs(aboveTangent) <= ResidualProbe.Smooth * bend + accuracy.Noise;
    }
}
