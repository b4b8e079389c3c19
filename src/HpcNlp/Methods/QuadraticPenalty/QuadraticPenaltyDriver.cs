using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.QuadraticPenalty;

/// <summary>Algorithm QPen: the quadratic penalty method, with μ as a homotopy parameter.</summary>
internal sealed class QuadraticPenaltyDriver : IDriver, ISmoothPenalty
{
    /// <summary>Below this μ, the violation that it allows is lost in rounding for any multiplier of practical size.</summary>
    private const double SmallestParameter = 1e-24;

    private static readonly string[] Quantities = ["mu", "step", "shift"];

    private readonly ScaledProblem problem;
    private readonly QuadraticPenaltyMethod constants;
    private readonly double finalTolerance;
    private readonly CurvatureChoice curvatures;
    private readonly PenaltyMinimizer minimizer;
    private double parameter; // μ

    public QuadraticPenaltyDriver(PartFactory parts, QuadraticPenaltyMethod constants)
    {
        this.constants = constants;
        problem = parts.Problem;
        finalTolerance = parts.Tolerance;
        curvatures = parts.CreateCurvatures();
        minimizer = parts.CreateMinimizer(this);
    }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        // Step S0.
        IHessianSource curvature = curvatures.ChooseForKktSystem(iterate);
        parameter = constants.FirstHomotopyParameter;
        double tolerance = constants.FirstInnerTolerance;
        minimizer.Reset(curvature);

        // Step S1.
        while (!monitor.ShouldStop(iterate, null, Quantities, [parameter, minimizer.Length, minimizer.Shift])
            && parameter > SmallestParameter)
        {
            if (minimizer.IsRoundOver)
            {
                parameter *= constants.Reduction;
                tolerance *= constants.Reduction;
            }

            minimizer.Step(iterate, curvature, Math.Max(tolerance, finalTolerance));
        }
    }

    /// <summary>A term g̃ᵢ²/2μ of Q. Its slope is minus the multiplier estimate (2.1).</summary>
    public (double Cost, double Slope, double Curvature) At(int row, double value)
    {
        double excess = problem.Excess(row, value), slope = excess / parameter;
        bool isActive = value <= problem.RowLower[row] || value >= problem.RowUpper[row];
        return (excess * slope / 2, slope, isActive ? 1 / parameter : 0);
    }
}
