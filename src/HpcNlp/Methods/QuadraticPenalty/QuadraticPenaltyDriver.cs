using HpcNlp.Methods.Shared;
using HpcNlp.Methods.Shared.SmoothPenalty;

namespace HpcNlp.Methods.QuadraticPenalty;

/// <summary>Algorithm QPen: the quadratic penalty method, with μ as a homotopy parameter.</summary>
internal sealed class QuadraticPenaltyDriver(Workspace workspace, QuadraticPenaltyMethod constants) : IDriver, ISmoothPenalty
{
    /// <summary>Below this μ, the violation that it allows is lost in rounding for any multiplier of practical size.</summary>
    private const double SmallestParameter = 1e-24;

    private static readonly string[] Quantities = ["mu", "step", "shift"];

    private double parameter; // μ

    private PenaltyMinimizer Minimizer => field ??= new PenaltyMinimizer(workspace, this);

    public void Run()
    {
        // Step S0.
        (parameter, double tolerance) = (constants.FirstHomotopyParameter, constants.FirstInnerTolerance);
        Minimizer.Reset();

        // Step S1.
        while (!workspace.Monitor.ShouldStop(Quantities, [parameter, Minimizer.Length, Minimizer.Shift])
            && parameter > SmallestParameter)
        {
            if (Minimizer.IsRoundOver)
            {
                (parameter, tolerance) = (constants.Reduction * parameter, constants.Reduction * tolerance);
            }

            Minimizer.Step(Math.Max(tolerance, workspace.Options.Tolerance));
        }
    }

    /// <summary>A term g̃ᵢ²/2μ of Q. Its slope is minus the multiplier estimate (2.1).</summary>
    public (double Cost, double Slope, double Curvature) At(int row, double value)
    {
        double excess = workspace.Problem.Excess(row, value), slope = excess / parameter;
        bool isActive = value <= workspace.Problem.RowLower[row] || value >= workspace.Problem.RowUpper[row];
        return (excess * slope / 2, slope, isActive ? 1 / parameter : 0);
    }
}
