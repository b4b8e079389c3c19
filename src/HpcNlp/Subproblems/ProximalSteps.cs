using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// Solves a semidefinite QP as the limit of definite ones. Each step adds ½(x − xₖ)ᵀD(x − xₖ) with a small diagonal D, and starts from
/// the factorization of the last.
/// </summary>
internal sealed class ProximalSteps(DenseAlgebra algebra, Matrix hessian, StrictlyConvexQp kernel, QpCheck check)
{
    /// <summary>The proximal term is the error in stationarity. It may be this fraction of the gradient.</summary>
    public const double StationarityTolerance = 1e-11;

    /// <summary>An answer found in guessed units must pass the check with this tighter tolerance.</summary>
    public const double LargestErrorInUnits = 1e-8;

    /// <summary>Negative curvature up to this fraction of the diagonal is taken for rounding in a semidefinite matrix.</summary>
    private const double RoundedCurvature = 1e-11;

    /// <summary>D at first, as a fraction of the gradient: it lets a step be a million times as long as that.</summary>
    private const double FirstWeight = 1e-6;

    /// <summary>Steps at one weight that shrink the error to this share will end sooner than a new factorization would.</summary>
    private const double Converging = 1e-3;

    private const int MostSteps = 200, StepsAtOneWeight = 5;

    private readonly LeastDistanceProblem problem = kernel.Problem;
    private readonly double[] centre = new double[hessian.Rows], shifted = new double[hessian.Rows], ray = new double[hessian.Rows];
    private readonly double[] linear = new double[hessian.Rows];

    /// <summary>The size of D; or 0 if the next solve is to choose it, and the units.</summary>
    private double weight;
    private bool hasCentre;

    /// <summary>Whether the kernel has the factor of H + D, and not H.</summary>
    public bool HasTerm { get; private set; }

    /// <summary>After <see cref="QpStatus.Unbounded"/>: a feasible direction of endless descent, with ‖d‖∞ = 1.</summary>
    public ReadOnlySpan<double> Ray => ray;

    /// <summary>Call when the kernel is given H itself.</summary>
    public void RemoveTerm() => (HasTerm, weight) = (false, 0);

    public void ResetWeight() => weight = 0;

    /// <summary>Makes the next solve start from x = 0.</summary>
    public void ResetCentre() => hasCentre = false;

    /// <summary>Whether H has a factor with a D that is only its rounding.</summary>
    public bool IsSemidefinite()
    {
        double largestDiagonal = 0;
        for (int j = 0; j < hessian.Rows; j++)
        {
            largestDiagonal = double.MaxNative(largestDiagonal, Math.Abs(hessian[j, j]));
        }

        bool isSemidefinite = TrySetWeight(Math.Max(Vectors.Epsilon * largestDiagonal, 1e-150));
        weight = 0;
        return isSemidefinite;
    }

    /// <summary>The steps shift the problem's gradient, so it is kept aside and put back.</summary>
    public QpStatus Solve(in Deadline deadline)
    {
        problem.Gradient.CopyTo(linear, 0);
        QpStatus status = SolveInUnits(linear, deadline);
        problem.SetGradient(linear);
        return status;
    }

    /// <summary>
    /// Unlike the kernel, proximal steps depend on the variables' units, so they are guessed. Coefficients that are mere rounding
    /// mislead the guess: unless its answer holds in the caller's units too, the solve is repeated in those.
    /// </summary>
    private QpStatus SolveInUnits(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        if (weight == 0)
        {
            problem.SetUnits(new VariableUnits(algebra, hessian, problem.Rows).Measure(gradient));
        }

        QpStatus status = Iterate(gradient, deadline);
        if (!problem.HasUnits || status is QpStatus.Cancelled or QpStatus.IterationLimit)
        {
            return status;
        }

        bool isFeasible = status is QpStatus.Optimal or QpStatus.Unbounded && check.AreRowsMet(LargestErrorInUnits);
        if (isFeasible
            && (status == QpStatus.Unbounded ? IsSloping(gradient) : check.IsStationary(hessian, gradient, LargestErrorInUnits)))
        {
            return status;
        }

        kernel.Forget();
        (hasCentre, weight) = (false, 0);
        problem.ClearUnits();
        status = Iterate(gradient, deadline);
        return status == QpStatus.Infeasible && isFeasible ? QpStatus.Stalled : status;
    }

    /// <summary>Whether the ray's slope is more than the rounding in a cost such as cos(π/2).</summary>
    private bool IsSloping(ReadOnlySpan<double> gradient) => -algebra.Dot(gradient, ray) > 10 * Vectors.Epsilon * Vectors.MaxNorm(gradient);

    private QpStatus Iterate(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        ReadOnlySpan<double> units = problem.Units;
        double slope = 0, scale = 0;
        for (int j = 0; j < units.Length; j++)
        {
            slope = Math.Max(slope, Math.Abs(gradient[j]) * units[j]);
            scale = Math.Max(scale, Math.Max(slope, Math.Abs(hessian[j, j]) * units[j] * units[j]));
        }

        scale = scale > 0 ? scale : 1;
        double leastWeight = Vectors.Epsilon * (slope > 0 ? slope : scale);
        if (weight == 0 && !TrySetWeight(FirstWeight * scale))
        {
            return QpStatus.NotConvex;
        }

        if (!hasCentre)
        {
            Array.Clear(centre);
            hasCentre = true;
        }

        double earlier = double.PositiveInfinity;
        for (int step = 1; step <= MostSteps; step++)
        {
            for (int j = 0; j < shifted.Length; j++)
            {
                shifted[j] = gradient[j] - Proximity(j) * centre[j];
            }

            problem.SetGradient(shifted);
            QpStatus status = kernel.Solve(deadline);
            if (status != QpStatus.Optimal || Recentre(gradient, out double error))
            {
                return status;
            }

            NormalizeRay();
            if (check.IsRay(hessian, gradient, ray))
            {
                return QpStatus.Unbounded;
            }

            // Steps that converge slowly are creeping along a face, or along curvature that is small beside D.
            earlier = step % StepsAtOneWeight == 1 ? error : earlier;
            if (step % StepsAtOneWeight == 0 && error > Converging * earlier && weight > leastWeight && !TrySetWeight(weight / 100))
            {
                break;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Dⱼⱼ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Proximity(int j) => weight / (problem.Units[j] * problem.Units[j]) + RoundedCurvature * hessian[j, j];

    /// <summary>Factors H + D.</summary>
    private bool TrySetWeight(double value)
    {
        (weight, HasTerm) = (value, true);
        for (int j = 0; j < shifted.Length; j++)
        {
            shifted[j] = Proximity(j);
        }

        return problem.Hessian.TrySetSum(hessian, shifted);
    }

    /// <summary>Moves the centre to x, keeps the step as a possible ray, and says whether x is stationary.</summary>
    private bool Recentre(ReadOnlySpan<double> gradient, out double error)
    {
        ReadOnlySpan<double> x = problem.X, units = problem.Units;
        problem.Hessian.Multiply(hessian, x, shifted);
        double rounding = 0, terms = 0;
        error = 0;
        for (int j = 0; j < x.Length; j++)
        {
            (ray[j], centre[j]) = (x[j] - centre[j], x[j]);
            error = Math.Max(error, units[j] * Proximity(j) * Math.Abs(ray[j]));
            rounding = Math.Max(rounding, units[j] * (hessian[j, j] + Proximity(j)) * Math.Abs(x[j]));
            terms = Math.Max(terms, units[j] * Math.Max(Math.Abs(gradient[j]), Math.Abs(shifted[j])));
        }

        return error <= StationarityTolerance * terms + Vectors.Epsilon * rounding;
    }

    /// <summary>Drops the step's noise. What is left must be a ray exactly, so that a slight approach to a side is seen.</summary>
    private void NormalizeRay()
    {
        double negligible = QpCheck.RayTolerance * problem.SizeInUnits(ray);
        for (int j = 0; j < ray.Length; j++)
        {
            ray[j] = Math.Abs(ray[j]) <= negligible * problem.Units[j] ? 0 : ray[j];
        }

        algebra.Scale(1 / Vectors.MaxNorm(ray), ray, ray);
    }
}
