using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Storage;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Auto;

/// <summary>Hands a convex QP or an LP straight to the kernel. It leaves any other, and an infeasible one, as it found it.</summary>
internal sealed class QuadraticProgramDriver(PartFactory parts) : IDriver
{
    /// <summary>One solve, and a few more from its result if rounding kept that from being a minimum.</summary>
    private const int MostSolves = 4;

    private const double FarStart = 1e3;

    private readonly ScaledProblem problem = parts.Problem;
    private readonly DenseAlgebra algebra = parts.Algebra;
    private readonly Clock clock = parts.Clock;
    private readonly IHessian hessian = parts.Storage.CreateHessian();
    private readonly TrialPoint trial = parts.CreateTrialPoint();
    private ConvexQp? qp;

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        problem.TryHessian(iterate.X, iterate.Multipliers, hessian);
        qp ??= CreateKernel(iterate.Jacobian);
        qp.HessianChanged();
        qp.RowsChanged();
        qp.Forget();
        if (!qp.IsConvex)
        {
            return;
        }

        monitor.AssumeConvex();
        for (int solves = 0; !monitor.ShouldStop(iterate, null, [], []) && solves < MostSolves; solves++)
        {
            Linearized.SetRowSides(qp.Kernel.Problem, problem, iterate.Constraints);
            Linearized.SetBounds(qp.Kernel.Problem, problem, iterate.X, StepSubproblem.Unlimited);
            qp.ResetCentre();
            QpStatus status = qp.Solve(iterate.Gradient, clock.Deadline);

            // From a far start, rounding in the gradient and the rows can defeat the kernel.
            if (status is not (QpStatus.Optimal or QpStatus.Unbounded) && solves == 0 && Vectors.MaxNorm(iterate.X) > FarStart
                && problem.TryMoveTo(iterate, new double[problem.VariableCount]))
            {
                continue;
            }

            if (status is not (QpStatus.Optimal or QpStatus.Unbounded) || !trial.Try(iterate, 1, qp.Kernel.Problem.X))
            {
                return;
            }

            qp.Kernel.RowMultipliers.CopyTo(iterate.Multipliers);
            trial.Accept(iterate);
            if (status == QpStatus.Unbounded && FollowRay(iterate, qp.Ray, monitor))
            {
                return;
            }
        }
    }

    private ConvexQp CreateKernel(IJacobian jacobian)
    {
        Matrix factor = Matrix.Padded(problem.VariableCount, problem.VariableCount);
        return new ConvexQp(algebra, hessian.Dense, new StrictlyConvexQp(algebra, factor, jacobian.Dense, MultiplierChoice.Any));
    }

    /// <summary>True if f falls for ever along the ray. If it turns, moves the iterate to where it does.</summary>
    private bool FollowRay(Iterate iterate, ReadOnlySpan<double> ray, ProgressMonitor monitor)
    {
        double length = monitor.FollowRay(iterate, ray);
        if (length is > 0 and < double.PositiveInfinity && trial.Try(iterate, length, ray))
        {
            trial.Accept(iterate);
        }

        return length == double.PositiveInfinity;
    }
}
