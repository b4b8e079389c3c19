using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Storage.Sparse;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Bounds;

/// <summary>
/// Limited-memory BFGS for many variables with only bounds. It steps on the variables that no bound holds, and searches along the
/// projection of that step (D. Kim, S. Sra and I. S. Dhillon, SIAM J. Sci. Comput. 32(6), 2010).
/// </summary>
internal sealed class ProjectedBfgs(PartFactory parts) : IDriver
{
    private const double SufficientDecrease = 1e-4;

    private static readonly string[] Quantities = ["step"];

    private readonly ScaledProblem problem = parts.Problem;
    private readonly TrialPoint trial = parts.CreateTrialPoint();
    private readonly LimitedBfgs curvature =
        new(parts.Algebra, (SparseHessian)parts.Storage.CreateHessian(), parts.Problem.Scales, parts.Problem.VariableCount);

    /// <summary>1 for each variable that is free, and 0 for each that a bound holds.</summary>
    private readonly double[] isFree = new double[parts.Problem.VariableCount];
    private readonly double[] step = new double[parts.Problem.VariableCount];
    private double length;

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        curvature.Reset();
        length = 0;
        while (!monitor.ShouldStop(iterate, curvature, Quantities, [length]))
        {
            FindStep(iterate);
            bool hasMoved = TrySearch(iterate) && trial.Accept(iterate, curvature);
            if (!hasMoved && !problem.TryRefineDifferences(iterate) && !curvature.TryForget())
            {
                return;
            }
        }
    }

    private void FindStep(Iterate iterate)
    {
        for (int j = 0; j < step.Length; j++)
        {
            step[j] = -iterate.Gradient[j];
            isFree[j] = iterate.X[j] == (step[j] < 0 ? problem.Lower[j] : problem.Upper[j]) ? 0 : 1;
        }

        // The first step knows no curvature, and moves no variable by more than its size.
        bool hasLearned = curvature.TrySolve(step, isFree);
        double excess = hasLearned ? 1 : Math.Max(1, Vectors.MaxRatio(step, problem.Units));
        parts.Algebra.Scale(1 / excess, step, step);
    }

    private bool TrySearch(Iterate iterate)
    {
        double allowed = iterate.Objective + 2 * problem.KnownNoise(iterate.Point);
        for (length = 1; trial.IsWorthTrying(iterate, length, step);)
        {
            trial.Try(iterate, length, step);
            double promised = 0;
            for (int j = 0; j < step.Length; j++)
            {
                promised += iterate.Gradient[j] * (iterate.X[j] - trial.Point.X[j]);
            }

            if (promised > 0 && Descent.IsSufficient(allowed, trial.Point.Objective, SufficientDecrease * promised))
            {
                return true;
            }

            length = Descent.Shorten(length, promised / length, trial.Point.Objective - iterate.Objective);
        }

        return false;
    }
}
