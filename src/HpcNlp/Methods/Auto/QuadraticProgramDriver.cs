using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Hands a convex QP or an LP straight to the kernel. It leaves any other, and an infeasible one, as it found it.</summary>
internal sealed class QuadraticProgramDriver(Workspace workspace) : IDriver
{
    /// <summary>One solve, and a few more from its result if rounding kept that from passing the check.</summary>
    private const int MostSolves = 4;

    private readonly ConvexQp qp = new(workspace.Algebra, workspace.Hessian, workspace.Factor, workspace.Derivatives.Jacobian);

    public void Run()
    {
        workspace.EvaluateHessian(workspace.Multipliers);
        qp.HessianChanged();
        qp.Kernel.Problem.RowsChanged();
        qp.Forget();
        if (!qp.IsConvex)
        {
            return;
        }

        for (int solves = 0; !workspace.Monitor.ShouldStop([], []) && solves < MostSolves; solves++)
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
                workspace.Monitor.DeclareUnbounded();
                return;
            }
        }
    }

    /// <summary>Near a solution the gradient is mostly rounding, and to the kernel that can look like a slope along a flat ray.</summary>
    private bool IsLevel(ReadOnlySpan<double> ray) =>
        -workspace.Algebra.Dot(workspace.Derivatives.Gradient, ray) <= workspace.Options.Tolerance;
}
