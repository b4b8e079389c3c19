using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Subproblems;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.LeastSquares;

/// <summary>A trust-region method for a sum of squares within bounds. It gives up where the residuals' own curvature matters.</summary>
internal sealed class LevenbergMarquardt(PartFactory parts) : IDriver
{
    /// <summary>
    /// Of the decrease that the model predicts, a step must gain the first fraction. The others shrink and grow the radius.
    /// </summary>
    private const double Acceptable = 1e-4, Poor = 0.25, Good = 0.75;

    /// <summary>The first radius, relative to the variables' sizes.</summary>
    private const double FirstRadius = 1;

    /// <summary>f cannot judge a step that promises less than this fraction of it.</summary>
    private const double Unresolved = 1e-13;

    /// <summary>With large residuals, Gauss–Newton steps shrink only by a steady ratio. Up to this one they still converge.</summary>
    private const double Shrinking = 0.75;

    private static readonly string[] Quantities = ["radius", "damping"];

    private readonly DenseAlgebra algebra = parts.Algebra;
    private readonly ScaledProblem problem = parts.Problem;
    private readonly GaussNewton model = new(parts.Algebra, parts.Problem);
    private readonly StepSubproblem subproblem = parts.CreateSubproblem(anyMultipliers: true);
    private readonly TrialPoint trial = parts.CreateTrialPoint();
    private double radius, lastLength;

    /// <summary>So many <see cref="GaussNewton.Misses"/> end a run.</summary>
    public int MostMisses { get; set; }

    /// <inheritdoc cref="GaussNewton.MeasuresByColumns"/>
    public bool MeasuresByColumns { get; set; }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        model.MeasuresByColumns = MeasuresByColumns;
        model.Reset();
        subproblem.Reset(iterate);
        radius = FirstRadius;
        lastLength = double.PositiveInfinity;
        while (!monitor.ShouldStop(iterate, model, Quantities, [radius, model.Damping]) && model.Misses < MostMisses)
        {
            if (!FindLowerPoint(iterate) || !trial.Accept(iterate, model))
            {
                return;
            }
        }
    }

    private bool FindLowerPoint(Iterate iterate)
    {
        while (FindStep(iterate) is { IsEmpty: false } step && trial.IsWorthTrying(iterate, 1, step))
        {
            double slope = algebra.Dot(iterate.Gradient, step);
            double predicted = -slope - model.Along(step) / 2;
            double length = model.Length(step);
            double rounding = Unresolved * Math.Abs(iterate.Objective);
            if (predicted < problem.KnownNoise(iterate.Point) / 2)
            {
                return false;
            }

            if (!(predicted > rounding))
            {
                // Such steps still improve x for as long as they shrink, and until they are lost in x itself.
                bool isShrinking = length < Shrinking * lastLength && length > Unresolved;
                lastLength = length;
                return isShrinking && trial.Try(iterate, 1, step) && trial.Point.Objective <= iterate.Objective + rounding;
            }

            trial.Try(iterate, 1, step);
            double rise = trial.Point.Objective - iterate.Objective;
            radius = -rise < Poor * predicted ? Math.Min(radius, length) * Descent.Shorten(1, -slope, rise)
                : -rise > Good * predicted ? Math.Max(radius, 2 * length)
                : radius;
            if (-rise >= Acceptable * predicted)
            {
                lastLength = length;
                return true;
            }
        }

        return false;
    }

    /// <summary>The damped step, which needs the QP only where it meets a bound. Empty if there is none.</summary>
    private ReadOnlySpan<double> FindStep(Iterate iterate)
    {
        model.Prepare(iterate, subproblem.Active, radius);
        bool isInside = model.IsUnblocked;
        for (int j = 0; j < model.Step.Length && isInside; j++)
        {
            isInside = iterate.X[j] + model.Step[j] >= problem.Lower[j] && iterate.X[j] + model.Step[j] <= problem.Upper[j];
        }

        if (isInside)
        {
            return model.Step;
        }

        subproblem.Linearize(iterate, model.Factor, iterate.Gradient, StepSubproblem.Unlimited);
        return subproblem.Solve(iterate, new LinfPenalty(double.PositiveInfinity)) ? subproblem.Step : default;
    }
}
