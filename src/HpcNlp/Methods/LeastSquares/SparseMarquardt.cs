using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.LeastSquares;

/// <summary>
/// Levenberg–Marquardt for sparse residuals within bounds. A factorization costs many evaluations, so each step is searched along its
/// projection onto the bounds before the damping changes. Near the end it takes Newton's steps.
/// </summary>
internal sealed class SparseMarquardt(PartFactory parts, SparseGaussNewton squares) : IDriver, IStepMatrix
{
    /// <summary>
    /// The damping is relative to the diagonal. It starts slight, since a long chain has very soft directions that matter.
    /// </summary>
    private const double LeastDamping = 1e-14, FirstDamping = 1e-12, MostDamping = 1e12, Growth = 100;

    /// <summary>A step must gain this fraction of what its slope promises. One that is cut below the second length needs damping.</summary>
    private const double Acceptable = 1e-4, Short = 0.2;

    /// <summary>Newton's step is tried after one that has gained less than this fraction of f.</summary>
    private const double Near = 1e-3;

    /// <summary>f cannot judge a step that promises less than this fraction of it.</summary>
    private const double Unresolved = 1e-13;

    private static readonly string[] Quantities = ["damping", "step"];

    private readonly ScaledProblem problem = parts.Problem;
    private readonly IKktSystem system = parts.Storage.CreateKktSystem();
    private readonly TrialPoint trial = parts.CreateTrialPoint();
    private readonly double[] step = new double[parts.Problem.VariableCount], units = new double[parts.Problem.VariableCount];
    private readonly bool[] isHeld = new bool[parts.Problem.VariableCount];
    private double damping, length, lastSlope;
    private bool isSafe;

    public bool IsExact { get; private set; }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        (damping, length, lastSlope, IsExact, isSafe) = (FirstDamping, 0, double.PositiveInfinity, false, false);
        units.AsSpan().Fill(double.PositiveInfinity);
        bool hasHessian = parts.Hessians.IsExact(iterate, byDefault: true), isNear = false;
        for (int wait = 0, patience = 1; !monitor.ShouldStop(iterate, this, Quantities, [damping, length]); wait--)
        {
            HoldBounds(iterate);
            bool triesNewton = hasHessian && isNear && wait <= 0;
            IsExact = triesNewton && TrySolve(iterate, parts.Hessians.Evaluate(iterate, []), 0) && TrySearch(iterate);
            isSafe = IsExact && system.IsClearlyDefinite;
            (wait, patience) = triesNewton && !IsExact ? (patience + 1, Math.Min(2 * patience, 8)) : (wait, patience);
            double before = iterate.Objective;
            if (!(IsExact || TryDampedStep(iterate)) || !trial.Accept(iterate))
            {
                return;
            }

            isNear = IsExact || before - iterate.Objective < Near * before;
        }
    }

    public bool TrySolveNewton(Span<double> vector)
    {
        for (int j = 0; j < step.Length; j++)
        {
            step[j] = -vector[j];
        }

        bool isSolved = isSafe && system.Solve(step, [], vector);
        isSafe = false; // the verdict may factor a system of its own next
        return isSolved;
    }

    private void HoldBounds(Iterate iterate)
    {
        for (int j = 0; j < isHeld.Length; j++)
        {
            isHeld[j] = iterate.X[j] == (iterate.Gradient[j] > 0 ? problem.Lower[j] : problem.Upper[j]);
        }
    }

    private bool TryDampedStep(Iterate iterate)
    {
        IHessian hessian = squares.HessianAt(iterate);
        for (int j = 0; j < units.Length; j++)
        {
            // Moré's scaling: a column that shrinks does not free its variable to run away.
            units[j] = Math.Min(units[j], 1 / Math.Sqrt(hessian.Diagonal(j)));
            step[j] = double.IsFinite(units[j]) ? units[j] : problem.Units[j];
        }

        system.SetUnits(step);
        for (; damping < MostDamping && !parts.Clock.HasExpired; damping *= Growth)
        {
            if (TrySolve(iterate, hessian, damping))
            {
                bool isFound = TrySearch(iterate);
                if (isFound || length == 0)
                {
                    damping = Math.Max(LeastDamping, length >= 1 ? damping / Growth : length < Short ? damping * Growth : damping);
                    return isFound;
                }
            }
        }

        return false;
    }

    private bool TrySolve(Iterate iterate, IHessian hessian, double shift) =>
        system.Factor(hessian, iterate.Jacobian, [], isHeld, shift) && system.Solve(iterate.Gradient, [], step);

    /// <summary>Leaves a length of 0 if rounding has ended all progress.</summary>
    private bool TrySearch(Iterate iterate)
    {
        const double Shortest = 1e-3;
        double slope = -Vectors.Dot(iterate.Gradient, step), rounding = Unresolved * iterate.Objective;
        if (!(slope > Math.Abs(rounding)))
        {
            // Such steps still improve x for as long as they shrink.
            bool isShrinking = slope < lastSlope && trial.IsWorthTrying(iterate, 1, step);
            bool isFound = isShrinking && trial.Try(iterate, 1, step) && trial.Point.Objective <= iterate.Objective + Math.Abs(rounding);
            (lastSlope, length) = (slope, isFound ? 1 : 0);
            return isFound;
        }

        for (length = 1; length > Shortest; length *= Descent.Shorten(1, length * slope, trial.Point.Objective - iterate.Objective))
        {
            if (trial.Try(iterate, length, step) && iterate.Objective - trial.Point.Objective >= Acceptable * length * slope)
            {
                Extend(iterate, slope);
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Reweighting overstates the curvature. Where a whole step gains more than it promised, the parabola says how far to go.
    /// </summary>
    private void Extend(Iterate iterate, double slope)
    {
        const double Worthwhile = 1.2, Longest = 4;
        double reached = trial.Point.Objective, best = slope / (2 * Math.Max(reached - iterate.Objective + slope, slope / (2 * Longest)));
        if (length == 1 && best > Worthwhile && slope > Math.Sqrt(Unresolved) * iterate.Objective * Acceptable)
        {
            length = trial.Try(iterate, best, step) && trial.Point.Objective < reached ? best : 1;
            _ = length > 1 || trial.Try(iterate, 1, step);
        }
    }
}
