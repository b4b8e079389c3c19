using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Steps;
using HpcNlp.Storage;

namespace HpcNlp.Searches;

/// <summary>Minimizes M = f + Σ φᵢ(cᵢ) within the bounds, a Newton or quasi-Newton step at a time, for one φ after another.</summary>
/// <remarks>The steps for one φ are a round. It moves the iterate, and keeps its multipliers near −φ′.</remarks>
internal sealed class PenaltyMinimizer(DenseAlgebra algebra, ScaledProblem problem, IKktSystem system, ISmoothPenalty penalty, Clock clock)
{
    /// <summary>The fraction of the decrease that M's slope promises which a step must achieve.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>A change in M below this fraction of its terms may be rounding.</summary>
    private const double Rounding = 1e-14;

    /// <summary>A step may be this many times as long as x, which reaches infinity soon enough if f is unbounded.</summary>
    private const double LongestStep = 10;

    /// <summary>After a step has been shortened, each step may be this many times as long as the one before.</summary>
    private const double Regrowth = 4;

    /// <summary>A violation this many times the round's first, or a harmless one, means that φ is too weak to hold x.</summary>
    private const double Runaway = 10, Harmless = 100;

    /// <summary>A round ends after so many steps, since a stronger φ may well be easier; and so does the work on a model.</summary>
    private const int MostSteps = 100, MostModelSteps = 10;

    private readonly PenaltyModel model = new(algebra, problem, system, penalty, clock);
    private readonly TrialPoint trial = new(problem, clock);
    private readonly double[] origin = new double[problem.VariableCount];
    private readonly double[] gradient = new double[problem.VariableCount];
    private readonly double[] correction = new double[problem.VariableCount];
    private readonly double[] estimates = new double[problem.ConstraintCount];
    private double firstViolation, radius;
    private int steps;

    /// <summary>Whether the round is over: M is at its minimum, or no more can be done for this φ.</summary>
    public bool IsRoundOver { get; private set; }

    /// <summary>Whether the round ran away from the constraints, and so ended where it began.</summary>
    public bool HasRunAway { get; private set; }

    /// <summary>The fraction of its step that the last iteration took.</summary>
    public double Length { get; private set; }

    /// <inheritdoc cref="PenaltyModel.Shift"/>
    public double Shift => model.Shift;

    /// <summary>Starts a run.</summary>
    public void Reset(IHessianSource curvature)
    {
        IsRoundOver = false;
        Length = steps = 0;
        radius = double.PositiveInfinity;
        model.Reset();
        curvature.Reset();
    }

    /// <summary>Takes a step. The round is over when no entry of ∇M within the bounds exceeds tolerance · max(1, ‖∇f‖∞).</summary>
    public void Step(Iterate iterate, IHessianSource curvature, double tolerance)
    {
        if (steps == 0)
        {
            problem.Scales.UnscaleX(iterate.X, origin);
            firstViolation = iterate.Violation;
        }

        MeasureGradient(iterate);
        if (Length == 0)
        {
            // There is no step to have predicted better ones.
            estimates.AsSpan().CopyTo(iterate.Multipliers);
            curvature.MultipliersChanged();
        }

        IHessian hessian = curvature.HessianAt(iterate);
        bool isFound = Search(iterate, hessian, MostModelSteps, out bool isNegligible) || Search(iterate, hessian, 1, out isNegligible);
        bool hasMoved = isFound && Advance(iterate, curvature);
        HasRunAway = IsRunningAway(iterate);
        if (HasRunAway)
        {
            problem.TryMoveTo(iterate, origin);
        }

        if (HasRunAway || !hasMoved)
        {
            Length = 0;
            radius = double.PositiveInfinity;
        }

        bool mayRetry = Length == 0 && curvature.TryForget() && !HasRunAway && !isNegligible;
        IsRoundOver = ++steps == MostSteps || (Length == 0 && !mayRetry) || isNegligible
            || MeasureGradient(iterate) <= tolerance * Math.Max(1, Vectors.MaxNorm(iterate.Gradient));
        steps = IsRoundOver ? 0 : steps;
    }

    /// <summary>Computes −φ′ and ∇M, and returns the largest entry of ∇M that no bound blocks.</summary>
    private double MeasureGradient(Iterate iterate)
    {
        for (int i = 0; i < estimates.Length; i++)
        {
            estimates[i] = -penalty.At(i, iterate.Constraints[i]).Slope;
        }

        iterate.LagrangianGradient(estimates, gradient);
        double largest = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            bool isBlocked = iterate.X[j] == (gradient[j] > 0 ? problem.Lower[j] : problem.Upper[j]);
            largest = isBlocked ? largest : Math.Max(largest, Math.Abs(gradient[j]));
        }

        return largest;
    }

    /// <summary>Whether the violation has grown far, or grown onto a plateau from which no φ could pull it back.</summary>
    private bool IsRunningAway(Iterate iterate)
    {
        bool isLost = iterate.Violation > Runaway * Math.Max(Harmless, firstViolation);
        double longest = LongestStep * Math.Max(1, Vectors.MaxNorm(iterate.X));
        for (int i = 0; i < estimates.Length && iterate.Violation > firstViolation; i++)
        {
            double excess = Math.Abs(problem.Excess(i, iterate.Constraints[i]));
            isLost |= excess == iterate.Violation && excess > longest * iterate.Jacobian.RowNorms[i];
        }

        return isLost;
    }

    /// <summary>Finds a step and backtracks along x + αd + α²t. It is negligible if M could not tell whether it was taken.</summary>
    private bool Search(Iterate iterate, IHessian hessian, int modelSteps, out bool isNegligible)
    {
        double size = Math.Max(1, Vectors.MaxNorm(iterate.X));
        model.Minimize(iterate, hessian, modelSteps, Math.Min(radius, LongestStep * size));
        double rate = -algebra.Dot(gradient, model.Step);
        double merit = Merit(iterate.Point);
        double noise = MeritNoise(iterate, size);
        isNegligible = Math.Abs(rate) <= noise;
        ReadOnlySpan<double> bend = default;
        for (Length = 1; rate >= -noise && trial.IsWorthTrying(iterate, Length, model.Step);)
        {
            bool isFinite = trial.Try(iterate, Length, model.Step, bend);
            double rise = isFinite ? Merit(trial.Point) - merit : double.PositiveInfinity;
            if (rise <= noise - SufficientDecrease * Length * rate)
            {
                isNegligible |= Length * rate <= noise;
                return true;
            }

            if (Length == 1 && isFinite && bend.IsEmpty && TryCorrect())
            {
                bend = correction;
                continue;
            }

            Length = Descent.Shorten(Length, rate, rise);
        }

        return false;
    }

    private bool TryCorrect()
    {
        model.Correct(trial.Point, correction);
        return Vectors.MaxNorm(correction) is > 0 and var bend && bend < Vectors.MaxNorm(model.Step);
    }

    private bool Advance(Iterate iterate, IHessianSource curvature)
    {
        double[] multipliers = iterate.Multipliers;
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = Length == 1 ? -model.Slopes[i] : multipliers[i] - Length * (model.Slopes[i] + multipliers[i]);
        }

        if (!trial.Accept(iterate, curvature))
        {
            return false;
        }

        double taken = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            taken = Math.Max(taken, Math.Abs(iterate.X[j] - trial.Point.X[j]));
        }

        radius = Regrowth * (Length == 1 ? radius : taken);
        return true;
    }

    private double Merit(Point point)
    {
        double merit = point.Objective;
        for (int i = 0; i < estimates.Length; i++)
        {
            merit += penalty.At(i, point.Constraints[i]).Cost;
        }

        return merit;
    }

    private double MeritNoise(Iterate iterate, double size)
    {
        double terms = Math.Abs(iterate.Objective);
        for (int i = 0; i < estimates.Length; i++)
        {
            terms += Math.Abs(estimates[i]) * (Math.Abs(iterate.Constraints[i]) + iterate.Jacobian.RowNorms[i] * size);
        }

        return Rounding * terms;
    }
}
