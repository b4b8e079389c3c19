using HpcNlp.Methods.Shared;
using HpcNlp.Methods.Shared.SmoothPenalty;

namespace HpcNlp.Methods.Murphy;

/// <summary>The algorithm of F. H. Murphy, discussion paper 115, Northwestern University, 1974: equations (4) to (6).</summary>
internal sealed class MurphyDriver : IDriver
{
    /// <summary>Beyond this r, the rounding of a constraint alone would overflow the exponential.</summary>
    private const double LargestPenalty = 1e20;

    private static readonly string[] Quantities = ["r", "step", "shift"];

    private readonly Workspace workspace;
    private readonly MurphyMethod constants;
    private readonly ExponentialPenalty penalty;
    private readonly PenaltyMinimizer minimizer;

    public MurphyDriver(Workspace workspace, MurphyMethod constants)
    {
        (this.workspace, this.constants) = (workspace, constants);
        penalty = new ExponentialPenalty(workspace.Problem, constants);
        minimizer = new PenaltyMinimizer(workspace, penalty);
    }

    public void Run()
    {
        penalty.Reset(workspace.Multipliers);
        minimizer.Reset();
        while (!workspace.Monitor.ShouldStop(Quantities, [penalty.Rate, minimizer.Length, minimizer.Shift])
            && penalty.Rate < LargestPenalty)
        {
            if (minimizer.IsRoundOver)
            {
                if (!minimizer.HasRunAway)
                {
                    penalty.UpdateMultipliers(workspace.Current.Constraints); // step 2
                }

                penalty.Rate *= constants.PenaltyGrowth;
            }

            minimizer.Step(workspace.Options.Tolerance); // step 1
        }
    }
}
