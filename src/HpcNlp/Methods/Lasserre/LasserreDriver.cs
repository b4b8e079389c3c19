using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Lasserre;

/// <summary>The algorithm of J. B. Lasserre, memorandum UCB/ERL M79/31, 1979, section IV, with its Armijo rule.</summary>
internal sealed class LasserreDriver : IDriver
{
    /// <summary>A change in p below this share of it may be rounding.</summary>
    private const double Noise = 1e-13;

    private static readonly string[] Quantities = ["weight", "epsilon", "slope", "step"];

    private readonly Workspace workspace;
    private readonly LasserreMethod constants;
    private readonly WeightedPenalty penalty;
    private readonly DescentDirection descent;
    private readonly WeightUpdate update;
    private double length; // βᵏ
    private double curvature; // of the Lagrangian, along the last step

    public LasserreDriver(Workspace workspace, LasserreMethod constants)
    {
        (this.workspace, this.constants) = (workspace, constants);
        penalty = new WeightedPenalty(workspace.Problem, constants);
        descent = new DescentDirection(workspace, penalty, constants.ActiveTolerance);
        update = new WeightUpdate(workspace, penalty, descent);
    }

    private double LargestWeight => Vectors.MaxNorm(penalty.Weights);

    public void Run()
    {
        // Step 0.
        penalty.Reset(workspace.Multipliers);
        descent.Reset();
        (length, curvature) = (0, 0);

        descent.Find(); // steps 1 and 2
        while (!workspace.Monitor.ShouldStop(Quantities, [LargestWeight, descent.Epsilon, descent.Derivative, length]))
        {
            bool isRaised = constants.Weights.IsEmpty && update.Apply();
            if (isRaised)
            {
                descent.Find();
            }

            if (!TryMove() && !isRaised) // step 3
            {
                return;
            }

            descent.Find();
        }
    }

    private bool TryMove()
    {
        if (descent.Derivative == 0 || !Search() || !workspace.Advance())
        {
            length = 0;
            return false;
        }

        double[] step = workspace.Displacement;
        curvature = workspace.Algebra.Dot(step, workspace.GradientChange) / workspace.Algebra.Dot(step, step);
        return true;
    }

    /// <summary>
    /// The Armijo rule. Close to a solution p changes by less than its rounding, and the rule is blind. There the length comes
    /// from the curvature, and p need only not rise.
    /// </summary>
    private bool Search()
    {
        double[] u = descent.Direction;
        double merit = penalty.At(workspace.Current), rate = -descent.Derivative, noise = Noise * Math.Abs(merit);
        double natural = rate / (curvature * workspace.Algebra.Dot(u, u));
        bool isBlind = curvature > 0 && natural * rate < noise;
        for (length = isBlind ? Math.Min(1, natural) : 1; workspace.IsWorthTrying(length, u); length *= constants.Backtracking)
        {
            double required = isBlind ? -noise : constants.SufficientDecrease * length * rate;
            if (workspace.Try(length, u) && Descent.IsSufficient(merit, penalty.At(workspace.Trial), required))
            {
                return true;
            }
        }

        return false;
    }
}
