using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Hands a convex QP or an LP straight to the kernel. It leaves any other, and an infeasible one, as it found it.</summary>
internal sealed class QuadraticProgramDriver(Workspace workspace) : IDriver
{
    /// <summary>One solve, and a few more from its result if rounding kept that from passing the check.</summary>
    private const int MostSolves = 4;

    private readonly ConvexQp qp = new(workspace.Algebra, workspace.Hessian, workspace.Kernel);

    public void Run()
    {
        workspace.EvaluateHessian(workspace.Multipliers);
        qp.HessianChanged();
        qp.RowsChanged();
        qp.Forget();
        if (!qp.IsConvex)
        {
            return;
        }

        for (int solves = 0; ShouldSolve(solves); solves++)
        {
            StepSubproblem.SetRowSides(qp.Kernel.Problem, workspace.Problem, workspace.Current.Constraints);
            StepSubproblem.SetBounds(qp.Kernel.Problem, workspace.Problem, workspace.Current.X, double.PositiveInfinity);
            qp.ResetCentre();
            QpStatus status = qp.Solve(workspace.Derivatives.Gradient, workspace.Monitor.Deadline);
            status = status == QpStatus.Unbounded && IsLevel(qp.Ray) ? QpStatus.Optimal : status;
            if (status is not (QpStatus.Optimal or QpStatus.Unbounded) || !workspace.Try(1, qp.Kernel.Problem.X))
            {
                return;
            }

            qp.Kernel.RowMultipliers.CopyTo(workspace.Multipliers);
            workspace.MoveToTrial();
            if (status == QpStatus.Unbounded)
            {
                FollowRay();
                return;
            }
        }
    }

    /// <summary>A cold start is solved even if it passes the check, which it may do only because the gradient is tiny.</summary>
    private bool ShouldSolve(int solves) => workspace.Monitor.ShouldStop([], [])
        ? solves == 0 && !workspace.IsWarm && workspace.Monitor.TryReopen()
        : solves < MostSolves;

    /// <summary>Forming H can round away curvature that f still has, as in a sum of squares with weights far apart.</summary>
    private void FollowRay()
    {
        const double Far = 1e3;
        double length = Far * Math.Max(1, Vectors.MaxNorm(workspace.Current.X));
        if (workspace.Try(length, qp.Ray) && workspace.Trial.Objective < workspace.Current.Objective)
        {
            workspace.Monitor.DeclareUnbounded();
        }
    }

    /// <summary>Near a solution Hx + g is mostly rounding, and to the kernel that can look like a slope along a flat ray.</summary>
    private bool IsLevel(ReadOnlySpan<double> ray)
    {
        // |Hⱼₖ| ≤ √(HⱼⱼHₖₖ), so the product of these two sums bounds the terms of dᵀHx.
        double along = 0, at = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            double root = Math.Sqrt(Math.Abs(workspace.Hessian[j, j]));
            (along, at) = (along + root * Math.Abs(ray[j]), at + root * Math.Abs(workspace.Current.X[j]));
        }

        double slope = -workspace.Algebra.Dot(workspace.Derivatives.Gradient, ray);
        return along > 0 && slope <= workspace.Options.Tolerance + ray.Length * Vectors.Epsilon * along * at;
    }
}
