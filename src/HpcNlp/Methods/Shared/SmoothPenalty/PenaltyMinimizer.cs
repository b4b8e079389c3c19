using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared.SmoothPenalty;

/// <summary>Minimizes M = f + Σ φᵢ(cᵢ) within the bounds, a Newton or quasi-Newton step at a time, for one φ after another.</summary>
/// <remarks>It keeps the workspace's multipliers near −φ′, and C is the Hessian of their Lagrangian or its BFGS matrix.</remarks>
internal sealed class PenaltyMinimizer(Workspace workspace, ISmoothPenalty penalty)
{
    /// <summary>The share of the decrease that M's slope promises which a step must achieve.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>A change in M below this share of its terms may be rounding.</summary>
    private const double Noise = 1e-14;

    /// <summary>A step may be this many times as long as x, which reaches infinity soon enough if f is unbounded.</summary>
    private const double Reach = 10;

    /// <summary>After a step has been shortened, each step may be this many times as long as the one before.</summary>
    private const double Regrowth = 4;

    /// <summary>A violation this many times the round's first, or a harmless one, means that φ is too weak to hold x.</summary>
    private const double Runaway = 10, Harmless = 100;

    /// <summary>A round ends after so many steps, since a stronger φ may well be easier; and so does the work on a model.</summary>
    private const int MostSteps = 100, MostModelSteps = 10;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly PenaltyModel model = new(workspace, penalty);
    private readonly double[] origin = new double[workspace.VariableCount], gradient = new double[workspace.VariableCount];
    private readonly double[] correction = new double[workspace.VariableCount], estimates = new double[workspace.ConstraintCount];
    private double firstViolation, radius;
    private int steps;
    private bool isExact;

    /// <summary>Whether the round is over: M is at its minimum, or no more can be done for this φ.</summary>
    public bool IsRoundOver { get; private set; }

    /// <summary>Whether the round ran away from the constraints, and so ended where it began.</summary>
    public bool HasRunAway { get; private set; }

    /// <summary>The share of its step that the last iteration took.</summary>
    public double Length { get; private set; }

    /// <inheritdoc cref="PenaltyModel.Shift"/>
    public double Shift => model.Shift;

    private Matrix Triangle => field ??= Matrix.Padded(workspace.VariableCount, workspace.VariableCount);

    /// <summary>Starts a run.</summary>
    public void Reset()
    {
        (isExact, IsRoundOver, Length, steps) = (workspace.UsesHessian(byDefault: true), false, 0, 0);
        radius = double.PositiveInfinity;
        model.Reset();
        Array.Clear(estimates);
        if (!isExact)
        {
            workspace.Bfgs.Reset();
        }
    }

    /// <summary>Takes a step. The round is over when no entry of ∇M within the bounds exceeds tolerance · max(1, ‖∇f‖∞).</summary>
    public void Step(double tolerance)
    {
        if (steps == 0)
        {
            workspace.Current.X.AsSpan().CopyTo(origin);
            firstViolation = workspace.Current.Violation;
        }

        MeasureGradient();
        if (Length == 0)
        {
            estimates.AsSpan().CopyTo(workspace.Multipliers); // there is no step to have predicted better ones
        }

        PrepareCurvature();
        bool hasMoved = (Search(MostModelSteps, out bool isNegligible) || Search(1, out isNegligible)) && Advance();
        HasRunAway = IsRunningAway();
        if (HasRunAway)
        {
            workspace.MoveNear(origin, 0, 0);
        }

        if (HasRunAway || !hasMoved)
        {
            (Length, radius) = (0, double.PositiveInfinity);
        }

        bool mayRetry = !isExact && Length == 0 && workspace.Bfgs.TrySimplify() && !HasRunAway && !isNegligible;
        IsRoundOver = ++steps == MostSteps || (Length == 0 && !mayRetry) || isNegligible
            || MeasureGradient() <= tolerance * Math.Max(1, Vectors.MaxNorm(workspace.Derivatives.Gradient));
        steps = IsRoundOver ? 0 : steps;
    }

    /// <summary>Computes −φ′ and ∇M, and returns the largest entry of ∇M that no bound blocks.</summary>
    private double MeasureGradient()
    {
        (ScaledProblem problem, Point point) = (workspace.Problem, workspace.Current);
        for (int i = 0; i < estimates.Length; i++)
        {
            estimates[i] = -penalty.At(i, point.Constraints[i]).Slope;
        }

        workspace.Derivatives.LagrangianGradient(estimates, gradient);
        double largest = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            bool isBlocked = point.X[j] == (gradient[j] > 0 ? problem.Lower[j] : problem.Upper[j]);
            largest = isBlocked ? largest : Math.Max(largest, Math.Abs(gradient[j]));
        }

        return largest;
    }

    /// <summary>Whether the violation has grown far, or grown onto a plateau from which no φ could pull it back.</summary>
    private bool IsRunningAway()
    {
        Point point = workspace.Current;
        bool isLost = point.Violation > Runaway * Math.Max(Harmless, firstViolation);
        double reach = Reach * Math.Max(1, Vectors.MaxNorm(point.X));
        for (int i = 0; i < estimates.Length && point.Violation > firstViolation; i++)
        {
            double excess = Math.Abs(workspace.Problem.Excess(i, point.Constraints[i]));
            isLost |= excess == point.Violation && excess > reach * workspace.Derivatives.RowNorms[i];
        }

        return isLost;
    }

    private void PrepareCurvature()
    {
        if (isExact)
        {
            workspace.EvaluateHessian(workspace.Multipliers);
            return;
        }

        for (int j = 0; j < Triangle.Rows; j++)
        {
            Triangle.Row(j)[..j].Clear();
            workspace.Factor.Row(j)[j..].CopyTo(Triangle.Row(j)[j..]);
        }

        algebra.Gram(1, Triangle.Span, Operand.Transposed, 0, workspace.Hessian.Span);
    }

    /// <summary>Finds a step and backtracks along x + αd + α²t. It is negligible if M could not tell whether it was taken.</summary>
    private bool Search(int modelSteps, out bool isNegligible)
    {
        double size = Math.Max(1, Vectors.MaxNorm(workspace.Current.X));
        model.Minimize(modelSteps, Math.Min(radius, Reach * size));
        double rate = -algebra.Dot(gradient, model.Step), merit = Merit(workspace.Current), noise = MeritNoise(size);
        isNegligible = Math.Abs(rate) <= noise;
        ReadOnlySpan<double> bend = default;
        for (Length = 1; rate >= -noise && workspace.IsWorthTrying(Length, model.Step);)
        {
            bool isFinite = workspace.Try(Length, model.Step, bend);
            double rise = isFinite ? Merit(workspace.Trial) - merit : double.PositiveInfinity;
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
        model.Correct(correction);
        return Vectors.MaxNorm(correction) is > 0 and var bend && bend < Vectors.MaxNorm(model.Step);
    }

    private bool Advance()
    {
        double[] multipliers = workspace.Multipliers;
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = Length == 1 ? -model.Slopes[i] : multipliers[i] - Length * (model.Slopes[i] + multipliers[i]);
        }

        if (!workspace.Advance())
        {
            return false;
        }

        if (!isExact)
        {
            workspace.Bfgs.Update();
        }

        radius = Length == 1 ? radius * Regrowth : Regrowth * Vectors.MaxNorm(workspace.Displacement);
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

    private double MeritNoise(double size)
    {
        double terms = Math.Abs(workspace.Current.Objective);
        for (int i = 0; i < estimates.Length; i++)
        {
            terms += Math.Abs(estimates[i]) * (Math.Abs(workspace.Current.Constraints[i]) + workspace.Derivatives.RowNorms[i] * size);
        }

        return Noise * terms;
    }
}
