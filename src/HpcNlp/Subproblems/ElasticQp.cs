using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// The ℓ∞ QP: min gᵀp + ½pᵀHp + μζ + ½νζ² with every row widened by ζ, 0 ≤ ζ ≤ cap, and hard bounds on p.
/// </summary>
/// <remarks>
/// The guess with explicit inverses solves it as it stands. The other methods try the plain QP, which is right if ‖y‖₁ ≤ μ, and give up
/// once their multipliers pass μ. Then ζ joins as one more coordinate, which reuses the factor and every transformed normal.
/// </remarks>
internal sealed class ElasticQp(StrictlyConvexQp kernel)
{
    /// <summary>ζ's part of a normal may be this much longer than the rest before the rows look parallel.</summary>
    private const double LargestElasticity = 1e3;

    /// <summary>When ν is smaller than that allows, ζ's part is made this much longer, by a proximal term.</summary>
    private const double ProximalElasticity = 4;

    /// <summary>The last proximal term serves while it is within this factor of the right one. A new one costs a factorization.</summary>
    private const double Drift = 2;

    private const int MostProximalSteps = 60, MostUnits = 4;

    private double proximalElasticity;

    public StrictlyConvexQp Kernel => kernel;

    public LeastDistanceProblem Problem => Kernel.Problem;

    /// <summary>ζ.</summary>
    public double Relaxation { get; private set; }

    /// <summary>|λ_cap|: how fast the optimal value would fall if the cap rose.</summary>
    public double CapMultiplier => Math.Max(0, -Kernel.Multipliers[^1]);

    public void Forget()
    {
        Kernel.Forget();
        Relaxation = proximalElasticity = 0;
    }

    /// <summary>Solves with the gradient and sides that <see cref="Problem"/> has. An infinite μ makes the rows hard.</summary>
    [MethodImpl(Compile.Hot)]
    public QpStatus Solve(double linear, double quadratic, double cap, in Deadline deadline)
    {
        // A solve that follows one with ζ > 0 will most likely have ζ > 0 too.
        bool isHard = cap == 0 || double.IsInfinity(linear);
        Problem.SetPenalty(new LinfPenalty(isHard ? double.PositiveInfinity : linear, quadratic), cap, Relaxation > 0 && !isHard);
        QpStatus status = Kernel.Solve(deadline);
        if (isHard)
        {
            Kernel.Multipliers[^1] = double.IsInfinity(linear) ? 0 : Math.Min(0, linear - Vectors.SumNorm(Kernel.RowMultipliers));
        }

        bool isFinal = status == QpStatus.Optimal
            ? Kernel.IsChecked || Vectors.SumNorm(Kernel.RowMultipliers) <= linear
            : status is not (QpStatus.Stalled or QpStatus.Infeasible);
        if (isHard || isFinal)
        {
            Relaxation = double.MaxNative(Problem.Relaxation, 0);
            return status;
        }

        return Problem.Hessian.MayFactor ? SolveWithCoordinate(linear, quadratic, cap, deadline) : QpStatus.Stalled;
    }

    private static bool HasStopped(QpStatus status) => status is QpStatus.Cancelled or QpStatus.IterationLimit;

    private static double Square(double value) => value * value;

    private QpStatus SolveWithCoordinate(double linear, double quadratic, double cap, in Deadline deadline)
    {
        if (!Problem.TryTransform())
        {
            return QpStatus.NotConvex;
        }

        (Problem.Lower[^1], Problem.Upper[^1]) = (0, cap);
        QpStatus status = QpStatus.Stalled;
        double normal = PullingNormal(), tried = double.NaN;
        for (int attempt = 0; attempt < MostUnits && !HasStopped(status); attempt++, normal = PullingNormal())
        {
            // ζ is measured in the rows that pull on it, and only a solve shows which those are.
            bool isCurved = quadratic * Square(LargestElasticity * normal) >= 1;
            double elasticity = isCurved ? 1 / Math.Sqrt(quadratic) : ChooseProximalElasticity(normal);
            if (Math.Abs(Math.Log(elasticity / tried)) <= Math.Log(LargestElasticity) || (attempt > 0 && normal == 0))
            {
                break;
            }

            tried = elasticity > 0 ? elasticity : 1 / linear;
            status = isCurved ? SolveElastic(linear, quadratic, deadline) : SolveProximal(linear, quadratic, 1 / Square(tried), deadline);
        }

        Relaxation = status == QpStatus.Optimal && Kernel.ActiveSides[^1] <= 0 ? Math.Clamp(Problem.Relaxation, 0, cap) : 0;
        return status;
    }

    private double ChooseProximalElasticity(double normal)
    {
        double right = ProximalElasticity * normal;
        if (right > Drift * proximalElasticity || proximalElasticity > Drift * right)
        {
            proximalElasticity = right;
        }

        return proximalElasticity;
    }

    private QpStatus SolveElastic(double linear, double quadratic, in Deadline deadline)
    {
        Problem.SetElasticity(1 / Math.Sqrt(quadratic), linear);
        return Kernel.Solve(deadline);
    }

    /// <summary>
    /// Adds ½w(ζ − ζ₀)² and moves the centre ζ₀ until ζ = ζ₀. On one active set ζ − ζ₀ is linear in ζ₀, so a secant step ends it.
    /// </summary>
    private QpStatus SolveProximal(double linear, double quadratic, double weight, in Deadline deadline)
    {
        const double Tolerance = 1e-12;
        double centre = 0, previousCentre = double.NaN, previousGap = double.NaN, low = 0, high = double.PositiveInfinity;
        for (int step = 0; step < MostProximalSteps; step++)
        {
            QpStatus status = SolveElastic(linear - weight * centre, quadratic + weight, deadline);
            double relaxation = Problem.Relaxation, gap = relaxation - centre;
            if (status != QpStatus.Optimal || Math.Abs(gap) <= Tolerance * (linear / weight + Math.Abs(relaxation)))
            {
                return status;
            }

            (low, high) = gap > 0 ? (relaxation, high) : (low, relaxation);
            double secant = centre - gap * (centre - previousCentre) / (gap - previousGap);
            (previousCentre, previousGap) = (centre, gap);
            centre = secant >= low && secant <= high ? secant : relaxation;
        }

        return QpStatus.Stalled;
    }

    /// <summary>The mean length of the transformed rows, each weighted by its multiplier; or 0 if none has one.</summary>
    private double PullingNormal()
    {
        Kernel.LoadActiveNormals();
        double force = 0, weights = 0;
        for (int slot = 0; slot < Problem.Pool.Count; slot++)
        {
            int constraint = Problem.Pool.ConstraintIn(slot);
            double weight = constraint < Problem.RowCount ? Math.Abs(Kernel.Multipliers[constraint]) : 0;
            (force, weights) = (force + weight * Math.Sqrt(Problem.Pool.SquaredNorm(slot)), weights + weight);
        }

        return double.IsFinite(force / weights) ? force / weights : 0;
    }
}
