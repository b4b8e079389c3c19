using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// A QP whose Hessian may be only semidefinite, or zero. A definite one goes straight to the kernel. Any other is the limit of
/// proximal steps: each adds ½(x − xₖ)ᵀD(x − xₖ) with a small diagonal D, and starts from the factorization of the last.
/// </summary>
internal sealed class ConvexQp(DenseAlgebra algebra, Matrix hessian, Matrix factor, Matrix rows, bool withTableau = false)
{
    /// <summary>A pivot below this share of the largest diagonal entry is too small to divide by.</summary>
    private const double SmallestPivot = 1e-11;

    /// <summary>Negative curvature up to this share of the diagonal is taken for rounding in a semidefinite matrix.</summary>
    private const double RoundedCurvature = 1e-11;

    /// <summary>D at first, as a share of the gradient: it lets a step be a million times as long as that.</summary>
    private const double FirstWeight = 1e-6;

    /// <summary>The proximal term is the error in stationarity. It may be this share of the gradient.</summary>
    private const double StationarityTolerance = 1e-11;

    /// <summary>How far from exact the conditions on a ray may be, relative to their terms.</summary>
    private const double RayTolerance = 1e-9;

    private const int MostSteps = 200, StepsAtOneWeight = 5;

    private readonly double[] centre = new double[factor.Rows], shifted = new double[factor.Rows], ray = new double[factor.Rows];
    private double largestDiagonal, weight;
    private Curvature curvature;

    private enum Curvature
    {
        Definite,
        Semidefinite,
        Indefinite,
    }

    public StrictlyConvexQp Kernel { get; } = new(algebra, factor, rows, withTableau);

    public bool IsConvex => curvature != Curvature.Indefinite;

    /// <summary>After <see cref="QpStatus.Unbounded"/>: a feasible direction of endless descent, with ‖d‖∞ = 1.</summary>
    public ReadOnlySpan<double> Ray => ray;

    /// <summary>Call after writing the Hessian.</summary>
    public void HessianChanged()
    {
        (largestDiagonal, weight) = (0, 0);
        for (int j = 0; j < hessian.Rows; j++)
        {
            largestDiagonal = double.MaxNative(largestDiagonal, Math.Abs(hessian[j, j]));
        }

        bool isDefinite = TryFactor(0, 0);
        for (int j = 0; j < hessian.Rows && isDefinite; j++)
        {
            isDefinite = factor[j, j] * factor[j, j] > SmallestPivot * largestDiagonal;
        }

        curvature = isDefinite ? Curvature.Definite
            : TryFactor(RoundedCurvature, Math.Max(Vectors.Epsilon * largestDiagonal, 1e-150)) ? Curvature.Semidefinite
            : Curvature.Indefinite;
    }

    /// <summary>Call after writing the factor of a definite Hessian.</summary>
    public void FactorChanged()
    {
        curvature = Curvature.Definite;
        Kernel.Problem.FactorChanged();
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

    /// <summary>Solves with the sides that the kernel's problem has.</summary>
    public QpStatus Solve(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        Kernel.Problem.SetElasticity(0, 0);
        if (curvature != Curvature.Definite)
        {
            return curvature == Curvature.Semidefinite ? SolveByProximalSteps(gradient, deadline) : QpStatus.NotConvex;
        }

        Kernel.Problem.SetGradient(gradient);
        return Kernel.Solve(double.PositiveInfinity, deadline);
    }

    private QpStatus SolveByProximalSteps(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        double scale = Math.Max(Vectors.MaxNorm(gradient), largestDiagonal);
        scale = scale > 0 ? scale : 1;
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

            Kernel.Problem.SetGradient(shifted);
            QpStatus status = Kernel.Solve(double.PositiveInfinity, deadline);
            if (status != QpStatus.Optimal || Recentre(gradient))
            {
                return status;
            }

            if (IsRay(gradient))
            {
                return QpStatus.Unbounded;
            }

            // Steps that still move are creeping along a face, or along curvature that is small beside D.
            if (step % StepsAtOneWeight == 0 && weight > Vectors.Epsilon * scale && !TrySetWeight(weight / 100))
            {
                break;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Dⱼⱼ.</summary>
    private double Proximity(int j) => weight + RoundedCurvature * hessian[j, j];

    private bool TrySetWeight(double value)
    {
        weight = value;
        return TryFactor(RoundedCurvature, weight);
    }

    private bool TryFactor(double relativeShift, double absoluteShift)
    {
        ((ReadOnlyMatrixSpan)hessian.Span).CopyUpperTo(factor.Span);
        for (int j = 0; j < factor.Rows && absoluteShift > 0; j++)
        {
            factor[j, j] += absoluteShift + relativeShift * hessian[j, j];
        }

        Kernel.Problem.FactorChanged();
        return algebra.Cholesky(factor.Span) == factor.Rows;
    }

    /// <summary>Moves the centre to x, keeps the step as a possible ray, and says whether x is stationary.</summary>
    private bool Recentre(ReadOnlySpan<double> gradient)
    {
        ReadOnlySpan<double> x = Kernel.Problem.X;
        double error = 0, rounding = 0;
        for (int j = 0; j < x.Length; j++)
        {
            (ray[j], centre[j]) = (x[j] - centre[j], x[j]);
            error = Math.Max(error, Proximity(j) * Math.Abs(ray[j]));
            rounding = Math.Max(rounding, (hessian[j, j] + weight) * Math.Abs(x[j]));
        }

        algebra.MultiplySymmetric(hessian.Span, x, shifted);
        double terms = Math.Max(Vectors.MaxNorm(gradient), Vectors.MaxNorm(shifted));
        return error <= StationarityTolerance * terms + Vectors.Epsilon * rounding;
    }

    /// <summary>Whether the last step has no curvature, goes downhill and never meets a constraint.</summary>
    private bool IsRay(ReadOnlySpan<double> gradient)
    {
        LeastDistanceProblem problem = Kernel.Problem;
        algebra.Scale(1 / Vectors.MaxNorm(ray), ray, ray);
        for (int j = 0; j < ray.Length; j++)
        {
            // What is left must be a ray exactly, so that a real but slight approach to a constraint is not overlooked.
            ray[j] = Math.Abs(ray[j]) <= RayTolerance ? 0 : ray[j];
        }

        for (int c = problem.RelaxationBound - 1; c >= 0; c--)
        {
            (double slope, double terms) = c < problem.RowCount ? SlopeAlongRay(rows.Row(c)) : (ray[c - problem.RowCount], 0);
            if (Math.Abs(slope) > RayTolerance * terms && double.IsFinite(problem.Bound(c, slope < 0 ? 1 : -1)))
            {
                return false;
            }
        }

        algebra.MultiplySymmetric(hessian.Span, ray, shifted);
        double diagonal = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            diagonal += hessian[j, j] * ray[j] * ray[j];
        }

        (double descent, double size) = SlopeAlongRay(gradient);
        return descent < -RayTolerance * size && algebra.Dot(ray, shifted) <= ray.Length * Vectors.Epsilon * diagonal;
    }

    private (double Slope, double Terms) SlopeAlongRay(ReadOnlySpan<double> row)
    {
        double slope = 0, terms = 0;
        for (int j = 0; j < row.Length; j++)
        {
            (slope, terms) = (slope + row[j] * ray[j], terms + Math.Abs(row[j] * ray[j]));
        }

        return (slope, terms);
    }
}
