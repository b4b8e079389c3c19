using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Murphy;

/// <summary>The algorithm of F. H. Murphy, discussion paper 115, Northwestern University, 1974: equations (4) to (6).</summary>
internal sealed class MurphyDriver : IDriver
{
    /// <summary>Beyond this r, the rounding of a constraint alone would overflow the exponential.</summary>
    private const double LargestPenalty = 1e20;

    private static readonly string[] Quantities = ["r", "step", "shift"];

    private readonly double tolerance;
    private readonly CurvatureChoice curvatures;
    private readonly MurphyMethod constants;
    private readonly ExponentialPenalty penalty;
    private readonly PenaltyMinimizer minimizer;

    public MurphyDriver(PartFactory parts, MurphyMethod constants)
    {
        this.constants = constants;
        tolerance = parts.Tolerance;
        curvatures = parts.CreateCurvatures();
        penalty = new ExponentialPenalty(parts.Problem, constants);
        minimizer = parts.CreateMinimizer(penalty);
    }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        IHessianSource curvature = curvatures.ChooseForKktSystem(iterate);
        penalty.Reset(iterate.Multipliers);
        minimizer.Reset(curvature);
        while (!monitor.ShouldStop(iterate, null, Quantities, [penalty.Rate, minimizer.Length, minimizer.Shift])
            && penalty.Rate < LargestPenalty)
        {
            if (minimizer.IsRoundOver)
            {
                if (!minimizer.HasRunAway)
                {
                    penalty.UpdateMultipliers(iterate.Constraints); // step 2
                }

                penalty.Rate *= constants.PenaltyGrowth;
            }

            minimizer.Step(iterate, curvature, tolerance); // step 1
        }
    }
}
