using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>Takes Newton steps on a guessed active set for as long as they converge fast. They end on the bounds exactly.</summary>
internal sealed class ActiveSetFinish(ScaledProblem problem, ActiveSetNewton newton, TrialPoint trial)
{
    private const int MostSteps = 8;

    /// <summary>Each step after the first must cut the errors to this fraction.</summary>
    private const double Contraction = 0.25;

    private readonly Point savedPoint = new(problem.VariableCount, problem.ConstraintCount);
    private readonly double[] savedMultipliers = new double[problem.ConstraintCount];

    public ActiveSetNewton Newton => newton;

    /// <summary>True if the monitor has ended the run. Otherwise the iterate is as it was.</summary>
    /// <param name="iterate">The iterate, for which <see cref="Newton"/> has a guess.</param>
    /// <param name="curvature">The Hessian, if it changes with x.</param>
    /// <param name="constant">The Hessian otherwise; null for 0.</param>
    /// <param name="monitor">It sees each step as an iteration.</param>
    /// <param name="names">The quantities of the iteration table. They are all shown as 0.</param>
    public bool Run(Iterate iterate, IHessianSource? curvature, IHessian? constant, ProgressMonitor monitor, string[] names)
    {
        savedPoint.CopyFrom(iterate.Point);
        iterate.Multipliers.CopyTo(savedMultipliers, 0);
        newton.IsExact = curvature?.DependsOnMultipliers ?? true;
        ReadOnlySpan<double> zeros = stackalloc double[names.Length];
        double last = double.PositiveInfinity;
        int steps = 0;
        while (steps < MostSteps && newton.TryFindStep(iterate, curvature?.HessianAt(iterate) ?? constant)
            && trial.Try(iterate, 1, newton.Step))
        {
            steps++;
            newton.Multipliers.CopyTo(iterate.Multipliers, 0);
            bool hasMoved = trial.Accept(iterate);
            curvature?.MultipliersChanged();
            if (hasMoved && monitor.ShouldStop(iterate, newton, names, zeros))
            {
                return true;
            }

            double error = Math.Max(monitor.Latest.Violation, monitor.Latest.Stationarity);
            if (!hasMoved || !(error < Contraction * last))
            {
                break;
            }

            last = error;
        }

        if (steps > 0)
        {
            iterate.Point.CopyFrom(savedPoint);
            savedMultipliers.CopyTo(iterate.Multipliers, 0);
            problem.Differentiate(iterate);
            curvature?.MultipliersChanged();
        }

        return false;
    }
}
