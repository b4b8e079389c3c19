using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Auto;

/// <summary>Where the <see cref="AdaptiveSqp"/> takes its curvature from.</summary>
internal enum CurvatureSource
{
    /// <summary>The problem's Hessian, or BFGS if it has none.</summary>
    Hessian,

    /// <summary>BFGS.</summary>
    Steps,

    /// <summary>Gauss–Newton.</summary>
    Residuals,
}

/// <summary>Line-search SQP on Price's ℓ∞ subproblem, with penalties and step limits that adapt to the problem.</summary>
internal sealed class AdaptiveSqp : IDriver
{
    /// <summary>Searches in a row that may fail, each with a safer matrix or newer multipliers than the last.</summary>
    private const int MostFailures = 3;

    private static readonly string[] Quantities = ["mu", "step", "shift"];

    private readonly DenseAlgebra algebra;
    private readonly ScaledProblem problem;
    private readonly CurvatureChoice curvatures;
    private readonly StepSubproblem subproblem;
    private readonly MultiplierEstimator estimator;
    private readonly PenaltySteering steering;
    private readonly TrialPoint trial;
    private readonly ArcSearch search;

    /// <summary>The multipliers of the last subproblem, which a second-order correction does not replace.</summary>
    private readonly double[] multipliers;
    private StepLimits limits;

    public AdaptiveSqp(PartFactory parts)
    {
        algebra = parts.Algebra;
        problem = parts.Problem;
        curvatures = parts.CreateCurvatures(isSelfScaling: true);
        subproblem = parts.CreateSubproblem(anyMultipliers: true);
        estimator = new MultiplierEstimator(problem, subproblem);
        steering = new PenaltySteering(subproblem);
        trial = parts.CreateTrialPoint();
        search = new ArcSearch(problem, subproblem, trial);
        multipliers = new double[problem.ConstraintCount];
    }

    public CurvatureSource Source { get; set; }

    /// <summary>So many <see cref="GaussNewton.Misses"/> end a run.</summary>
    public int MostMisses { get; set; }

    private StepExtension Extension => field ??= new StepExtension(algebra, problem, subproblem);

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        ICurvature curvature = Source switch
        {
            CurvatureSource.Steps => curvatures.Estimated,
            CurvatureSource.Residuals => curvatures.OfResiduals,
            _ => curvatures.Choose(iterate, exactByDefault: true),
        };
        Begin(iterate, curvature);
        var cycles = new CycleDetector();
        int failures = 0;
        while (!monitor.ShouldStop(iterate, curvature, Quantities, [steering.Penalty, search.Length, curvature.Shift])
            && failures <= MostFailures && !cycles.IsCycling && !steering.IsCrawling
            && !(curvature is GaussNewton model && model.Misses >= MostMisses))
        {
            cycles.Observe(iterate, monitor.Latest.Gain);
            bool hasStep = FindStep(iterate, curvature);
            if (hasStep && search.Run(iterate, steering) && Advance(iterate, curvature))
            {
                failures = 0;
                RefitLaggingMultipliers(iterate, curvature, monitor.Latest);
            }
            else if (!TryRecover(iterate, curvature, hasStep))
            {
                failures++;
            }
        }

        // A subproblem's multipliers lag behind where they grow without limit, and mean nothing after a relaxed step.
        if (monitor.WantsMultipliers && monitor.Latest.IsFeasible)
        {
            estimator.FitGradient(iterate, into: iterate.Multipliers);
        }
    }

    private void Begin(Iterate iterate, ICurvature curvature)
    {
        limits = new StepLimits(isCautious: curvature is Bfgs);
        curvature.Reset();
        subproblem.Reset(iterate);
        steering.Reset(iterate);
        search.Reset(iterate);
    }

    /// <summary>Aims the search at the subproblem's step, and keeps its multipliers. False if there is no step.</summary>
    private bool FindStep(Iterate iterate, ICurvature curvature)
    {
        bool wasRelaxed = steering.Relaxation > 0;
        if (!SolveSubproblem(iterate, curvature))
        {
            return false;
        }

        // The multipliers of relaxed steps are as large as the penalty, and would go on distorting the Hessian.
        if (curvature.DependsOnMultipliers && wasRelaxed && steering.Relaxation == 0)
        {
            estimator.FitGradient(iterate, into: iterate.Multipliers);
            curvature.MultipliersChanged();
            steering.Reset(iterate);
            if (!SolveSubproblem(iterate, curvature))
            {
                return false;
            }
        }

        search.Aim(iterate, subproblem.Step);
        subproblem.Multipliers.CopyTo(multipliers);
        if (curvature.Shift > 0 && steering.Predicted > 0 && search.Size < limits.Extent
            && Extension.Run(iterate, curvature.HessianAt(iterate), steering.Elastic, limits.Extent, steering.Predicted))
        {
            search.BendTo(iterate, subproblem.Step);
            subproblem.Multipliers.CopyTo(multipliers);
        }

        return true;
    }

    /// <summary>Solves the subproblem; and again, if its matrix assumed an active set that did not hold.</summary>
    private bool SolveSubproblem(Iterate iterate, ICurvature curvature)
    {
        if (subproblem.TryLinearizeUnfactored(iterate, curvature, limits.Radius, limits.FreeLength)
            && steering.Solve(iterate, curvature) && steering.IsDescent)
        {
            return steering.Commit(iterate);
        }

        while (true)
        {
            subproblem.Linearize(iterate, curvature, limits.Radius, limits.FreeLength);
            subproblem.FavourFreeVariables(curvature);
            bool isSolved = steering.Solve(iterate, curvature);
            bool isSound = isSolved && steering.Relaxation == 0 && steering.IsDescent;
            if (isSound || !curvature.TryIgnoreActiveSet())
            {
                return isSolved && steering.Commit(iterate);
            }
        }
    }

    private bool Advance(Iterate iterate, ICurvature curvature)
    {
        // An estimate only measures with the multipliers. A Hessian is built from them, so they move no further than x does.
        double fraction = curvature.DependsOnMultipliers ? search.Length : 1;
        algebra.Scale(1 - fraction, iterate.Multipliers, iterate.Multipliers);
        algebra.AddScaled(fraction, multipliers, iterate.Multipliers);
        limits.Adapt(search.Length, search.Size, hasLeftConstraints: trial.Point.Violation > Math.Max(1, iterate.Violation));
        return trial.Accept(iterate, curvature);
    }

    /// <summary>After a tiny step from a feasible point that is far from stationary, the Hessian's multipliers are to blame.</summary>
    private void RefitLaggingMultipliers(Iterate iterate, ICurvature curvature, in KktErrors before)
    {
        const double FarFromStationary = 1e-3, TinyStep = 1e-4;
        bool isLagging = before is { IsFeasible: true, Stationarity: > FarFromStationary } && search.Size < TinyStep;
        if (curvature.DependsOnMultipliers && isLagging)
        {
            estimator.FitGradient(iterate, into: iterate.Multipliers);
        }
    }

    /// <summary>Prepares another try from the same point. False if that is not with a fresh estimate, and so counts as a failure.</summary>
    private bool TryRecover(Iterate iterate, ICurvature curvature, bool hasStep)
    {
        if (hasStep)
        {
            multipliers.AsSpan().CopyTo(iterate.Multipliers);
        }

        if (problem.TryRefineDifferences(iterate))
        {
            return true;
        }

        limits.Retreat();
        curvature.MultipliersChanged();
        curvature.TryIgnoreActiveSet();
        return curvature.TryForget();
    }
}
