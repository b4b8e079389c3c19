using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Lasserre;

/// <summary>The algorithm of J. B. Lasserre, memorandum UCB/ERL M79/31, 1979, section IV, with its Armijo rule.</summary>
internal sealed class LasserreDriver : IDriver
{
    /// <summary>A change in p below this fraction of it may be rounding.</summary>
    private const double Noise = 1e-13;

    private static readonly string[] Quantities = ["weight", "epsilon", "slope", "step"];

    private readonly DenseAlgebra algebra;
    private readonly LasserreMethod constants;
    private readonly WeightedPenalty penalty;
    private readonly DescentDirection descent;
    private readonly WeightUpdate update;
    private readonly TrialPoint trial;
    private readonly SecantPair secant;
    private double length; // βᵏ
    private double curvature; // of the Lagrangian, along the last step

    public LasserreDriver(PartFactory parts, LasserreMethod constants)
    {
        this.constants = constants;
        algebra = parts.Algebra;
        penalty = new WeightedPenalty(parts.Problem, constants);
        descent = new DescentDirection(algebra, parts.Problem, penalty, parts.Clock, constants.ActiveTolerance);
        update = new WeightUpdate(algebra, parts.Problem, penalty, descent);
        trial = parts.CreateTrialPoint();
        secant = new SecantPair(parts.Problem.VariableCount);
    }

    private double LargestWeight => Vectors.MaxNorm(penalty.Weights);

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        // Step 0.
        penalty.Reset(iterate.Multipliers);
        descent.Reset();
        length = curvature = 0;

        descent.Find(iterate); // steps 1 and 2
        while (!monitor.ShouldStop(iterate, null, Quantities, [LargestWeight, descent.Epsilon, descent.Derivative, length]))
        {
            bool isRaised = constants.Weights.IsEmpty && update.Apply(iterate);
            if (isRaised)
            {
                descent.Find(iterate);
            }

            if (!TryMove(iterate) && !isRaised) // step 3
            {
                return;
            }

            descent.Find(iterate);
        }
    }

    private bool TryMove(Iterate iterate)
    {
        secant.BeforeMove(iterate);
        if (descent.Derivative == 0 || !Search(iterate) || !trial.Accept(iterate))
        {
            length = 0;
            return false;
        }

        secant.AfterMove(iterate);
        curvature = algebra.Dot(secant.Step, secant.GradientChange) / algebra.Dot(secant.Step, secant.Step);
        return true;
    }

    /// <summary>
    /// The Armijo rule. Close to a solution p changes by less than its rounding, and the rule is blind. There the length comes
    /// from the curvature, and p need only not rise.
    /// </summary>
    private bool Search(Iterate iterate)
    {
        double[] u = descent.Direction;
        double merit = penalty.At(iterate.Point), rate = -descent.Derivative, noise = Noise * Math.Abs(merit);
        double natural = rate / (curvature * algebra.Dot(u, u));
        bool isBlind = curvature > 0 && natural * rate < noise;
        for (length = isBlind ? Math.Min(1, natural) : 1; trial.IsWorthTrying(iterate, length, u); length *= constants.Backtracking)
        {
            double required = isBlind ? -noise : constants.SufficientDecrease * length * rate;
            if (trial.Try(iterate, length, u) && Descent.IsSufficient(merit, penalty.At(trial.Point), required))
            {
                return true;
            }
        }

        return false;
    }
}
