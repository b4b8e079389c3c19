using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>
/// Scales the problem, and runs the predictor-corrector loop if it is a convex QP or an LP, and the filter loop if need be.
/// </summary>
internal sealed class InteriorPointDriver : IDriver
{
    private readonly PartFactory factory;
    private readonly BarrierParts parts;
    private readonly IKktSystem system;
    private readonly CurvatureChoice curvatures;
    private readonly Scaler scaler;
    private readonly double[] start;
    private bool wantsScaling, hasSoughtFeasibility;

    public InteriorPointDriver(PartFactory factory)
    {
        this.factory = factory;
        ScaledProblem problem = factory.Problem;
        system = factory.Storage.CreateKktSystem();
        var point = new BarrierPoint(problem);
        var trial = factory.CreateTrialPoint();
        var finish = new ActiveSetFinish(problem, new ActiveSetNewton(problem, system), trial);
        parts = new BarrierParts(problem, point, new BarrierSystem(problem, system, point), trial, finish);
        curvatures = factory.CreateCurvatures(isSelfScaling: true);
        scaler = new Scaler(problem);
        start = new double[problem.VariableCount];
    }

    private PredictorCorrector Convex => field ??= new PredictorCorrector(parts);

    private FilterBarrier General => field ??= new FilterBarrier(parts, factory.Hessians, factory.Clock);

    private Func<Iterate, bool, bool> RemedyTest => field ??= HasRemedy;

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        ScaledProblem problem = parts.Problem;
        IHessianSource curvature = curvatures.ChooseForKktSystem(iterate);
        bool isQuadratic = problem.Source.IsQuadraticProgram && curvature.DependsOnMultipliers;
        if (isQuadratic && !monitor.IsResumed)
        {
            curvature.Reset();
            IHessian? hessian = problem.Source.IsObjectiveLinear ? null : curvature.HessianAt(iterate);
            if (hessian is null || IsConvex(iterate, hessian))
            {
                Equilibration.Apply(problem, iterate, hessian);
                curvature.Reset();
                hessian = hessian is null ? null : curvature.HessianAt(iterate);
                problem.Scales.UnscaleX(iterate.X, start);
                monitor.AssumeConvex();
                if (Convex.Run(iterate, hessian, monitor))
                {
                    return;
                }

                iterate.ForgetMultipliers();
                problem.TryMoveTo(iterate, start);
            }
        }

        // Newton steps hardly depend on units, so a mere guess of them can only do harm.
        scaler.ScalesVariables = scaler.AreUnitsExtreme(evidence: iterate.X);
        scaler.Apply(iterate);
        hasSoughtFeasibility = isQuadratic;
        while (General.Run(iterate, curvature, monitor, RemedyTest))
        {
            iterate.ForgetMultipliers();
            if (wantsScaling)
            {
                scaler.ScalesVariables = true;
                scaler.Apply(iterate);
                continue;
            }

            hasSoughtFeasibility = true;
            if (Convex.SeekFeasibility(iterate, monitor))
            {
                return;
            }
        }
    }

    /// <summary>
    /// Whether a crawl has a remedy that is yet to be tried. The iterate may show extreme units that a start of zeros has hidden, or
    /// it may violate rows that are linear.
    /// </summary>
    private bool HasRemedy(Iterate iterate, bool isFeasible)
    {
        // A point that is far off curved rows says nothing of the units of a solution.
        if (!isFeasible && !parts.Problem.Source.AreRowsLinear)
        {
            return false;
        }

        if (!scaler.ScalesVariables)
        {
            factory.Units.Revise(iterate);
        }

        wantsScaling = !scaler.ScalesVariables && scaler.AreUnitsExtreme(evidence: iterate.X);
        return wantsScaling || (!isFeasible && !hasSoughtFeasibility);
    }

    /// <summary>Whether H is positive semidefinite, but for rounding in each diagonal entry.</summary>
    private bool IsConvex(Iterate iterate, IHessian hessian)
    {
        const double Rounding = 1e-11, Least = 1e-150;
        if (hessian.IsDiagonallyDominant)
        {
            return true;
        }

        for (int j = 0; j < start.Length; j++)
        {
            start[j] = Rounding * hessian.Diagonal(j) + Least;
        }

        return start.Min() > 0
            && system.Factor(hessian, iterate.Jacobian, new double[iterate.Multipliers.Length], new bool[start.Length], 0, start);
    }
}
