using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Steps;

/// <summary>
/// Carries a step from the solution of the convexified subproblem towards one of the true, indefinite subproblem. The shift that
/// makes H definite damps every direction, and this wins back what it cost, with no new factorization or evaluation.
/// </summary>
/// <remarks>
/// It is the method of conjugate gradients on the active face. The convex subproblem, centred on the present step, is both the
/// preconditioner and what changes the face. Vectors have ζ after p.
/// </remarks>
internal sealed class StepExtension(DenseAlgebra algebra, ScaledProblem problem, StepSubproblem subproblem)
{
    /// <summary>A constraint that a direction approaches this slowly, relative to their lengths, is one that it runs along.</summary>
    private const double Parallel = 1e-9;

    private const int MostRounds = 20, MostIdleRounds = 2;

    /// <summary>Relative to what has been gained so far: the gain of a round that is idle, and the slope of a model that is flat.</summary>
    private const double IdleGain = 1e-2, FlatSlope = 1e-8;

    private readonly int n = problem.VariableCount;
    private readonly double[] point = new double[problem.VariableCount + 1];
    private readonly double[] gradient = new double[problem.VariableCount + 1];
    private readonly double[] direction = new double[problem.VariableCount + 1];
    private readonly double[] product = new double[problem.VariableCount + 1];
    private readonly double[] values = new double[problem.ConstraintCount];
    private readonly double[] rates = new double[problem.ConstraintCount];

    /// <summary>Leaves the longer step as the subproblem's solution. False if a solve failed.</summary>
    /// <param name="iterate">Where the subproblem has been solved.</param>
    /// <param name="hessian">The true, indefinite H.</param>
    /// <param name="penalty">The penalty of that solve.</param>
    /// <param name="radius">The limit on |pⱼ| / max(1, |xⱼ|).</param>
    /// <param name="gained">The decrease that the present step promises.</param>
    public bool Run(Iterate iterate, IHessian hessian, LinfPenalty penalty, double radius, double gained)
    {
        Linearized.SetBounds(subproblem.Data, problem, iterate.X, radius);
        subproblem.Step.CopyTo(point);
        point[n] = subproblem.Relaxation;
        double lastSlope = 0;
        for (int round = 0, idle = 0; ; round++)
        {
            int changes = subproblem.Changes;
            if (!SolveFromPoint(iterate, hessian, penalty))
            {
                return false;
            }

            double slope = algebra.Dot(gradient, product);
            if (round == MostRounds || idle == MostIdleRounds || !(-slope > FlatSlope * gained))
            {
                return true;
            }

            bool isSameFace = lastSlope < 0 && subproblem.Changes == changes;
            if (isSameFace)
            {
                algebra.AddScaled(slope / lastSlope, direction, product);
            }

            product.AsSpan().CopyTo(direction);
            Multiply(hessian, penalty, direction);
            double fall = -algebra.Dot(gradient, direction);
            double curvature = algebra.Dot(direction, product);
            double room = Room(iterate);
            double length = Math.Min(room, curvature > 0 ? fall / curvature : double.MaxValue);
            length = isSameFace ? length : Math.Max(length, 1);
            if (!(fall > 0) || length == double.MaxValue)
            {
                return true;
            }

            algebra.AddScaled(length, direction, point);
            double gain = length * (fall - length * curvature / 2);
            gained += gain;
            lastSlope = length < room ? slope : 0;
            idle = gain < IdleGain * gained ? idle + 1 : 0;
        }
    }

    /// <summary>
    /// Solves the convex subproblem whose gradient at the point is that of the true one. Leaves that gradient, and in the product
    /// the move from the point to the solution.
    /// </summary>
    private bool SolveFromPoint(Iterate iterate, IHessian hessian, LinfPenalty penalty)
    {
        Multiply(hessian, penalty, point);
        iterate.Gradient.AsSpan().CopyTo(gradient);
        gradient[n] = penalty.Linear;
        algebra.AddScaled(1, product, gradient);
        subproblem.Data.SetGradient(gradient.AsSpan(0, n), point.AsSpan(0, n));
        if (!subproblem.Solve(iterate, penalty, cap: iterate.Violation))
        {
            return false;
        }

        subproblem.Step.CopyTo(product);
        product[n] = subproblem.Relaxation;
        algebra.AddScaled(-1, point, product);
        return true;
    }

    private void Multiply(IHessian hessian, LinfPenalty penalty, ReadOnlySpan<double> vector)
    {
        hessian.Multiply(vector[..n], product.AsSpan(0, n));
        product[n] = penalty.Quadratic * vector[n];
    }

    /// <summary>The ratio test: how far the point can go along the direction.</summary>
    private double Room(Iterate iterate)
    {
        LeastDistanceProblem qp = subproblem.Data;
        ReadOnlySpan<double> norms = iterate.Jacobian.RowNorms;
        iterate.Jacobian.Multiply(point.AsSpan(0, n), values);
        iterate.Jacobian.Multiply(direction.AsSpan(0, n), rates);
        double noise = Parallel * Vectors.MaxNorm(direction);
        double room = double.MaxValue;
        for (int i = 0; i < values.Length; i++)
        {
            Limit(values[i] + point[n] - qp.Lower[i], -rates[i] - direction[n], noise * norms[i]);
            Limit(qp.Upper[i] + point[n] - values[i], rates[i] - direction[n], noise * norms[i]);
        }

        for (int j = 0; j <= n; j++)
        {
            Limit(point[j] - (j < n ? qp.Lower[values.Length + j] : 0), -direction[j], noise);
            Limit((j < n ? qp.Upper[values.Length + j] : iterate.Violation) - point[j], direction[j], noise);
        }

        return room;

        void Limit(double slack, double rate, double least) => room = rate > least ? Math.Min(room, Math.Max(slack, 0) / rate) : room;
    }
}
