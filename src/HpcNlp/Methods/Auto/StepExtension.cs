using HpcNlp.LinearAlgebra;
using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Methods.Auto;

/// <summary>
/// Carries a step from the solution of the convexified subproblem towards one of the true, indefinite subproblem. The shift that
/// makes H definite damps every direction, and this wins back what it cost, with no new factorization or evaluation.
/// </summary>
/// <remarks>
/// It is the method of conjugate gradients on the active face. The convex subproblem, centred on the present step, is both the
/// preconditioner and what changes the face. Vectors have ζ after p.
/// </remarks>
internal sealed class StepExtension(Workspace workspace)
{
    /// <summary>A constraint that a direction approaches this slowly, relative to their lengths, is one that it runs along.</summary>
    private const double Parallel = 1e-9;

    private const int MostRounds = 20, MostIdleRounds = 2;

    /// <summary>Against what has been gained so far: the gain of a round that is idle, and the slope of a model that is flat.</summary>
    private const double IdleShare = 1e-2, FlatShare = 1e-8;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly StepSubproblem subproblem = workspace.Subproblem;
    private readonly int n = workspace.VariableCount;
    private readonly double[] point = new double[workspace.VariableCount + 1], gradient = new double[workspace.VariableCount + 1];
    private readonly double[] direction = new double[workspace.VariableCount + 1], product = new double[workspace.VariableCount + 1];
    private readonly double[] values = new double[workspace.ConstraintCount], rates = new double[workspace.ConstraintCount];

    /// <summary>Leaves the longer step as the subproblem's solution, within the radius. False if a solve failed.</summary>
    public bool Run(LinfPenalty penalty, double radius, double gained)
    {
        double cap = workspace.Current.Violation;
        StepSubproblem.SetBounds(subproblem.Qp.Problem, workspace.Problem, workspace.Current.X, radius);
        subproblem.Step.CopyTo(point);
        point[n] = subproblem.Relaxation;
        double lastSlope = 0;
        for (int round = 0, idle = 0; ; round++)
        {
            int changes = subproblem.Qp.Kernel.Iterations;
            if (!SolveFromPoint(penalty, cap))
            {
                return false;
            }

            for (int j = 0; j <= n; j++)
            {
                product[j] = (j < n ? subproblem.Step[j] : subproblem.Relaxation) - point[j];
            }

            double slope = algebra.Dot(gradient, product);
            if (round == MostRounds || idle == MostIdleRounds || !(-slope > FlatShare * gained))
            {
                return true;
            }

            bool isSameFace = lastSlope < 0 && subproblem.Qp.Kernel.Iterations == changes;
            if (isSameFace)
            {
                algebra.AddScaled(slope / lastSlope, direction, product);
            }

            product.AsSpan().CopyTo(direction);
            Multiply(direction, penalty);
            double fall = -algebra.Dot(gradient, direction), curvature = algebra.Dot(direction, product), room = Room(cap);
            double length = Math.Min(room, curvature > 0 ? fall / curvature : double.MaxValue);
            length = isSameFace ? length : Math.Max(length, 1);
            if (!(fall > 0) || length == double.MaxValue)
            {
                return true;
            }

            algebra.AddScaled(length, direction, point);
            double gain = length * (fall - length * curvature / 2);
            (lastSlope, gained) = (length < room ? slope : 0, gained + gain);
            idle = gain < IdleShare * gained ? idle + 1 : 0;
        }
    }

    /// <summary>Solves the convex subproblem whose value and gradient at the point are those of the true one.</summary>
    private bool SolveFromPoint(LinfPenalty penalty, double cap)
    {
        Multiply(point, penalty);
        workspace.Derivatives.Gradient.AsSpan().CopyTo(gradient);
        gradient[n] = penalty.Linear;
        algebra.AddScaled(1, product, gradient);
        subproblem.Qp.Problem.SetGradient(gradient.AsSpan(0, n), point.AsSpan(0, n));
        return subproblem.Solve(penalty, cap);
    }

    private void Multiply(ReadOnlySpan<double> vector, LinfPenalty penalty)
    {
        algebra.MultiplySymmetric(workspace.Hessian.Span, vector[..n], product.AsSpan(0, n));
        product[n] = penalty.Quadratic * vector[n];
    }

    /// <summary>The ratio test: how far the point can go along the direction.</summary>
    private double Room(double cap)
    {
        LeastDistanceProblem qp = subproblem.Qp.Problem;
        algebra.Multiply(qp.Rows.Span, point.AsSpan(0, n), values);
        algebra.Multiply(qp.Rows.Span, direction.AsSpan(0, n), rates);
        double noise = Parallel * Vectors.MaxNorm(direction), room = double.MaxValue;
        for (int i = 0; i < values.Length; i++)
        {
            double rowNoise = noise * workspace.Derivatives.RowNorms[i];
            Limit(values[i] + point[n] - qp.Lower[i], -rates[i] - direction[n], rowNoise);
            Limit(qp.Upper[i] + point[n] - values[i], rates[i] - direction[n], rowNoise);
        }

        for (int j = 0; j <= n; j++)
        {
            Limit(point[j] - (j < n ? qp.Lower[values.Length + j] : 0), -direction[j], noise);
            Limit((j < n ? qp.Upper[values.Length + j] : cap) - point[j], direction[j], noise);
        }

        return room;

        void Limit(double slack, double rate, double least) => room = rate > least ? Math.Min(room, Math.Max(slack, 0) / rate) : room;
    }
}
