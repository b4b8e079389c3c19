using HpcNlp.Methods.Shared;
using HpcNlp.Problems;

namespace HpcNlp.Methods.Auto;

/// <summary>Line-search SQP on Price's ℓ∞ subproblem, with penalties and step limits that adapt to the problem.</summary>
internal sealed class AdaptiveSqp(Workspace workspace)
{
    /// <summary>Searches in a row that may fail, each with a safer matrix or newer multipliers than the last.</summary>
    private const int MostFailures = 3;

    private static readonly string[] Quantities = ["mu", "step", "shift"];

    private readonly StepSubproblem subproblem = workspace.Subproblem;
    private readonly PenaltySteering steering = new(workspace);
    private readonly ArcSearch search = new(workspace);
    private readonly double[] multipliers = new double[workspace.ConstraintCount];
    private ConvexifiedHessian? exact;
    private StepLimits limits;

    private ICurvature Curvature => exact ?? (ICurvature)workspace.Bfgs;

    private StepExtension Extension => field ??= new StepExtension(workspace);

    /// <summary>A tiny step from a feasible point that is far from stationary: the multipliers in the Hessian are to blame.</summary>
    private bool AreMultipliersLagging => workspace.Monitor.Latest is { IsFeasible: true, Stationarity: > 1e-3 } && search.Size < 1e-4;

    /// <inheritdoc cref="IDriver.Run"/>
    public void Run(bool isExact)
    {
        Begin(isExact);
        int failures = 0;
        while (!workspace.Monitor.ShouldStop(Quantities, [steering.Penalty, search.Length, exact?.Shift ?? 0])
            && failures <= MostFailures && !steering.IsCrawling)
        {
            bool hasStep = FindStep();
            if (hasStep && search.Run(steering) && Advance())
            {
                Curvature.Update();
                failures = 0;
                if (exact is not null && AreMultipliersLagging)
                {
                    workspace.Estimate.FitGradient();
                }
            }
            else
            {
                failures += Recover(hasStep) ? 0 : 1;
            }
        }

        // Multipliers from a subproblem lag behind where they grow without limit, and mean nothing after an elastic step.
        if (!workspace.Monitor.IsFinished && workspace.Monitor.Latest.IsFeasible)
        {
            workspace.Estimate.FitGradient();
        }
    }

    private void Begin(bool isExact)
    {
        (exact, limits) = (isExact ? workspace.Convexified : null, new StepLimits());
        Curvature.Reset();
        subproblem.Reset();
        steering.Reset();
        search.Reset();
        if (!isExact)
        {
            workspace.Bfgs.IsSelfScaling = true;
        }
        else if (!workspace.IsWarm && IsOnACurvedConstraint())
        {
            workspace.Estimate.FitGradient(); // with no multipliers, the first Hessian would miss that curvature
        }
    }

    private bool IsOnACurvedConstraint()
    {
        const double Near = 1e-6;
        (ScaledProblem problem, Point point, bool isOn) = (workspace.Problem, workspace.Current, false);
        for (int i = 0; i < multipliers.Length && point.Violation <= Near; i++)
        {
            double slack = Math.Min(point.Constraints[i] - problem.RowLower[i], problem.RowUpper[i] - point.Constraints[i]);
            isOn |= slack <= Near && !problem.Source.IsLinear(i);
        }

        return isOn;
    }

    private bool FindStep()
    {
        bool wasElastic = steering.Relaxation > 0;
        if (!Solve())
        {
            return false;
        }

        // The multipliers of elastic steps are as large as the penalty, and would go on distorting the Hessian.
        if (exact is not null && wasElastic && steering.Relaxation == 0)
        {
            workspace.Estimate.FitGradient();
            exact.Update();
            steering.Reset();
            if (!Solve())
            {
                return false;
            }
        }

        search.Aim(subproblem.Step);
        subproblem.Multipliers.CopyTo(multipliers);
        if (exact is { Shift: > 0 } && steering.Predicted > 0 && search.Size < limits.Extent
            && Extension.Run(steering.Elastic, limits.Extent, steering.Predicted))
        {
            search.BendTo(subproblem.Step);
            subproblem.Multipliers.CopyTo(multipliers);
        }

        return true;
    }

    /// <summary>Solves the subproblem; and again without augmentation, if that assumed an active set that did not hold.</summary>
    private bool Solve()
    {
        exact?.Reach = limits.Reach;
        while (true)
        {
            subproblem.Linearize(Curvature, limits.Radius);
            bool isSolved = steering.Solve(Curvature);
            if ((isSolved && steering.Relaxation == 0 && steering.IsDescent) || exact?.TrySimplify() != true)
            {
                return isSolved && steering.Commit();
            }
        }
    }

    private bool Advance()
    {
        // BFGS only measures with the multipliers. An exact Hessian is built from them, so they move no further than x does.
        double share = exact is null ? 1 : search.Length;
        workspace.Algebra.Scale(1 - share, workspace.Multipliers, workspace.Multipliers);
        workspace.Algebra.AddScaled(share, multipliers, workspace.Multipliers);
        limits.Adapt(search.Length, search.Size, workspace.Trial.Violation > Math.Max(1, workspace.Current.Violation));
        return exact is null ? workspace.Advance() : workspace.MoveToTrial();
    }

    /// <summary>Prepares another try from the same point. False if there was no safer matrix to change to.</summary>
    private bool Recover(bool hasStep)
    {
        if (hasStep)
        {
            multipliers.AsSpan().CopyTo(workspace.Multipliers);
        }

        limits.Retreat();
        exact?.Update();
        return Curvature.TrySimplify() && exact is null;
    }
}
