using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// A QP whose Hessian may be only semidefinite, or zero. A definite one goes straight to the kernel. Any other is the limit of
/// proximal steps: each adds ½(x − xₖ)ᵀD(x − xₖ) with a small diagonal D, and starts from the factorization of the last.
/// </summary>
internal sealed class ConvexQp(DenseAlgebra algebra, Matrix hessian, StrictlyConvexQp kernel)
{
    /// <summary>A pivot below this fraction of the largest diagonal entry is too small to divide by.</summary>
    private const double SmallestPivot = 1e-11;

    /// <summary>Each term of a pivot adds up to this fraction of its own diagonal entry in rounding.</summary>
    private const double RoundedPivot = 4 * Vectors.Epsilon;

    /// <summary>Negative curvature up to this fraction of the diagonal is taken for rounding in a semidefinite matrix.</summary>
    private const double RoundedCurvature = 1e-11;

    /// <summary>D at first, as a fraction of the gradient: it lets a step be a million times as long as that.</summary>
    private const double FirstWeight = 1e-6;

    /// <summary>The proximal term is the error in stationarity. It may be this fraction of the gradient.</summary>
    private const double StationarityTolerance = 1e-11;

    /// <summary>An answer found in guessed units must pass the check with this tighter tolerance.</summary>
    private const double LargestErrorInUnits = 1e-8;

    private const int MostSteps = 200, StepsAtOneWeight = 5;

    private readonly Matrix factor = kernel.Problem.Factor;
    private readonly LeastDistanceProblem problem = kernel.Problem;
    private readonly QpCheck check = new(algebra, kernel);
    private readonly double[] centre = new double[hessian.Rows], shifted = new double[hessian.Rows], ray = new double[hessian.Rows];
    private readonly BoundExchange? exchange =
        hessian.Rows >= BoundExchange.SmallestOrder ? new(algebra, hessian, kernel.Problem) : null;
    private double weight;
    private bool hasProximalTerm, hasMatrix;
    private Curvature curvature;

    private enum Curvature
    {
        Definite,

        /// <summary>Definite beyond rounding, but so ill-conditioned that the kernel's answer must be checked.</summary>
        BarelyDefinite,
        Semidefinite,
        Indefinite,
    }

    public StrictlyConvexQp Kernel => kernel;

    public bool IsConvex => curvature != Curvature.Indefinite;

    /// <summary>After <see cref="QpStatus.Unbounded"/>: a feasible direction of endless descent, with ‖d‖∞ = 1.</summary>
    public ReadOnlySpan<double> Ray => ray;

    /// <summary>Call after writing the Hessian.</summary>
    public void HessianChanged()
    {
        hasMatrix = true;
        double largestDiagonal = 0;
        for (int j = 0; j < hessian.Rows; j++)
        {
            largestDiagonal = double.MaxNative(largestDiagonal, Math.Abs(hessian[j, j]));
        }

        problem.ClearUnits();
        bool isDefinite = TrySetWeight(0), isSafe = isDefinite;
        for (int j = 0; j < hessian.Rows && isDefinite; j++)
        {
            double pivot = factor[j, j] * factor[j, j];
            isSafe &= pivot > SmallestPivot * largestDiagonal;
            isDefinite = pivot > RoundedPivot * (j + 1) * hessian[j, j];
        }

        curvature = isDefinite ? (isSafe ? Curvature.Definite : Curvature.BarelyDefinite)
            : TrySetWeight(Math.Max(Vectors.Epsilon * largestDiagonal, 1e-150)) ? Curvature.Semidefinite
            : Curvature.Indefinite;
        weight = 0;
    }

    /// <summary>Call after writing the factor of a definite Hessian.</summary>
    public void FactorChanged()
    {
        curvature = Curvature.Definite;
        hasMatrix = false;
        problem.ClearUnits();
        problem.FactorChanged();
    }

    /// <summary>Call after writing the rows.</summary>
    public void RowsChanged()
    {
        problem.RowsChanged();
        weight = 0;
    }

    /// <summary>Makes the next solve a cold one.</summary>
    public void Forget()
    {
        Kernel.Forget();
        ResetCentre();
        weight = 0;
    }

    /// <summary>Makes the next solve's proximal steps start from x = 0.</summary>
    public void ResetCentre() => Array.Clear(centre);

    /// <summary>Solves with the sides that the kernel's problem has. An answer that fails the check is a stall.</summary>
    /// <remarks>A warm start that stalls is followed by a cold one.</remarks>
    public QpStatus Solve(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        bool isWarm = !Kernel.IsCold;
        QpStatus status = SolveAndCheck(gradient, deadline);
        if (status == QpStatus.Stalled && isWarm)
        {
            Forget();
            status = SolveAndCheck(gradient, deadline);
        }

        return status;
    }

    private QpStatus SolveAndCheck(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        problem.SetElasticity(0, 0);
        QpStatus status = curvature switch
        {
            Curvature.Definite or Curvature.BarelyDefinite when TrySolveByBounds(gradient, deadline) => QpStatus.Optimal,
            Curvature.Definite => SolveDefinite(gradient, deadline),
            Curvature.BarelyDefinite when TrySolveDirectly(gradient, deadline) => QpStatus.Optimal,
            Curvature.BarelyDefinite or Curvature.Semidefinite => SolveSemidefinite(gradient, deadline),
            _ => QpStatus.NotConvex,
        };
        return status switch
        {
            QpStatus.Optimal or QpStatus.Unbounded when !check.AreRowsMet(QpCheck.LargestError) => QpStatus.Stalled,
            QpStatus.Infeasible when !check.ProvesInfeasibility() => QpStatus.Stalled,
            _ => status,
        };
    }

    private bool TrySolveByBounds(ReadOnlySpan<double> gradient, in Deadline deadline) =>
        exchange is not null && hasMatrix && !hasProximalTerm && Kernel.IsCold && BoundExchange.Suits(problem)
        && Kernel.TrySolveByBounds(exchange, gradient, deadline);

    private QpStatus SolveDefinite(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        QpStatus status = SolveOnce(gradient, deadline);
        bool holds = status != QpStatus.Optimal
            || (hasMatrix ? check.IsStationary(hessian, gradient, QpCheck.LargestError) : check.IsStationary(gradient));
        return holds ? status : QpStatus.Stalled;
    }

    private QpStatus SolveOnce(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        problem.SetGradient(gradient);
        return Kernel.Solve(double.PositiveInfinity, deadline);
    }

    /// <summary>
    /// Proximal steps would stop as soon as the gradient is small, which along a direction of slight curvature is too soon.
    /// </summary>
    private bool TrySolveDirectly(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        if (hasProximalTerm)
        {
            problem.ClearUnits();
            TrySetWeight(0);
        }

        bool isSolved = SolveOnce(gradient, deadline) == QpStatus.Optimal
            && check.AreRowsMet(LargestErrorInUnits)
            && check.IsStationaryInEachVariable(hessian, gradient, StationarityTolerance);
        if (!isSolved)
        {
            Forget();
        }

        return isSolved;
    }

    /// <summary>
    /// Unlike the kernel, proximal steps depend on the variables' units, so they are guessed. Coefficients that are mere rounding
    /// mislead the guess: unless its answer holds in the caller's units too, the solve is repeated in those.
    /// </summary>
    private QpStatus SolveSemidefinite(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        if (weight == 0)
        {
            problem.SetUnits(new VariableUnits(algebra, hessian, problem.Rows).Measure(gradient));
        }

        QpStatus status = SolveByProximalSteps(gradient, deadline);
        if (!problem.HasUnits || status == QpStatus.Cancelled)
        {
            return status;
        }

        bool isFeasible = status is QpStatus.Optimal or QpStatus.Unbounded && check.AreRowsMet(LargestErrorInUnits);
        if (isFeasible
            && (status == QpStatus.Unbounded ? IsSloping(gradient) : check.IsStationary(hessian, gradient, LargestErrorInUnits)))
        {
            return status;
        }

        Forget();
        problem.ClearUnits();
        status = SolveByProximalSteps(gradient, deadline);
        return status == QpStatus.Infeasible && isFeasible ? QpStatus.Stalled : status;
    }

    /// <summary>Whether the ray's slope is more than the rounding in a cost such as cos(π/2).</summary>
    private bool IsSloping(ReadOnlySpan<double> gradient) => -algebra.Dot(gradient, ray) > 10 * Vectors.Epsilon * Vectors.MaxNorm(gradient);

    private QpStatus SolveByProximalSteps(ReadOnlySpan<double> gradient, in Deadline deadline)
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

        for (int step = 1; step <= MostSteps; step++)
        {
            for (int j = 0; j < shifted.Length; j++)
            {
                shifted[j] = gradient[j] - Proximity(j) * centre[j];
            }

            QpStatus status = SolveOnce(shifted, deadline);
            if (status != QpStatus.Optimal || Recentre(gradient))
            {
                return status;
            }

            NormalizeRay();
            if (check.IsRay(hessian, gradient, ray))
            {
                return QpStatus.Unbounded;
            }

            // Steps that still move are creeping along a face, or along curvature that is small beside D.
            if (step % StepsAtOneWeight == 0 && weight > leastWeight && !TrySetWeight(weight / 100))
            {
                break;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Dⱼⱼ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Proximity(int j) => weight / (problem.Units[j] * problem.Units[j]) + RoundedCurvature * hessian[j, j];

    /// <summary>Factors H + D; or with a weight of 0, H alone.</summary>
    private bool TrySetWeight(double value)
    {
        weight = value;
        hasProximalTerm = value > 0;
        factor.TakeUpper(hessian);
        for (int j = 0; j < factor.Rows && weight > 0; j++)
        {
            factor[j, j] += Proximity(j);
        }

        problem.FactorChanged();
        return algebra.Cholesky(factor.Span) == factor.Rows;
    }

    /// <summary>Moves the centre to x, keeps the step as a possible ray, and says whether x is stationary.</summary>
    private bool Recentre(ReadOnlySpan<double> gradient)
    {
        ReadOnlySpan<double> x = problem.X, units = problem.Units;
        algebra.MultiplySymmetric(hessian.Span, x, shifted);
        double error = 0, rounding = 0, terms = 0;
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
