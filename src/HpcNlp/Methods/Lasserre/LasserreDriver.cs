using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Lasserre;

/// <summary>The algorithm of J. B. Lasserre, memorandum UCB/ERL M79/31, 1979, section IV, with its Armijo rule.</summary>
internal sealed class LasserreDriver : IDriver
{
    private static readonly string[] Quantities = ["weight", "epsilon", "slope", "step"];

    private readonly Workspace workspace;
    private readonly LasserreMethod constants;
    private readonly WeightedPenalty penalty;
    private readonly DescentDirection descent;
    private readonly WeightUpdate update;
    private double length, curvature;

    public LasserreDriver(Workspace workspace, LasserreMethod constants)
    {
        (this.workspace, this.constants) = (workspace, constants);
        penalty = new WeightedPenalty(workspace.Problem, constants);
        descent = new DescentDirection(workspace, penalty, Tune.Get("eps", constants.ActiveTolerance));
        update = new WeightUpdate(workspace, penalty, descent);
    }

    public void Run()
    {
        // Step 0.
        penalty.Reset(workspace.Multipliers);
        descent.Reset();
        (length, curvature) = (0, 0);
        descent.Find(); // steps 1 and 2

        while (!workspace.Monitor.ShouldStop(Quantities, [Vectors.MaxNorm(penalty.Weights), descent.Epsilon, descent.Derivative, length]))
        {
            bool isRaised = constants.Weights.IsEmpty && update.Apply();
            if (isRaised)
            {
                descent.Find();
            }

            if (!(Search() && workspace.Advance()))
            {
                length = 0;
                if (!isRaised)
                {
                    return;
                }
            }
            else
            {
                curvature = workspace.Algebra.Dot(workspace.Displacement, workspace.GradientChange) / workspace.Algebra.Dot(workspace.Displacement, workspace.Displacement);
            }

            descent.Find();
        }
    }

    private bool Search()
    {
        double[] u = descent.Direction;
        double merit = penalty.At(workspace.Current), rate = -descent.Derivative;
        if (rate == 0)
        {
            return false;
        }

        double first = Tune.Get("ext", 0) > 0 && length >= 1 ? 2 * length : 1;
        double natural = rate / (curvature * workspace.Algebra.Dot(u, u));
        double noise = Tune.Get("noise", 1e-13) * Math.Max(Tune.Get("nf", 0), Math.Abs(merit));
        bool isBlind = curvature > 0 && natural * rate < noise;
        for (length = isBlind ? Math.Min(1, Tune.Get("share", 1) * natural) : first; workspace.IsWorthTrying(length, u); length *= constants.Backtracking)
        {
            if (workspace.Try(length, u)
                && Descent.IsSufficient(merit, penalty.At(workspace.Trial), isBlind ? -Tune.Get("bl", 1) * noise : constants.SufficientDecrease * length * rate))
            {
                return true;
            }
        }

        return false;
    }
}
