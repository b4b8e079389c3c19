using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>Solves a QP whose H is indefinite, but only by its rounding, or only across the equalities.</summary>
/// <remarks>
/// It replaces H with H + δ diag(H) + ρ Σ aaᵀ/aᵀa over the equalities aᵀx = b, and shifts g to match. That last term is
/// ½ρ(aᵀx − b)²/aᵀa, which changes neither the solution nor the multipliers. δ is no larger than the rounding that it makes up for.
/// </remarks>
internal sealed class Convexification(DenseAlgebra algebra, Matrix hessian, ConvexQp qp)
{
    /// <summary>The range of δ. The largest is what single precision does to the covariance of some thousand variables.</summary>
    private const double LeastShare = 1e-10, LargestShare = 1e-5;

    /// <summary>The largest ρ, as a multiple of H's largest entry. More would drown H in rounding.</summary>
    private const double LargestWeight = 1e5;

    private readonly LeastDistanceProblem problem = qp.Kernel.Problem;
    private readonly QpCheck check = new(algebra, qp.Kernel);
    private readonly double[] gradient = new double[hessian.Rows], shift = new double[hessian.Rows];
    private readonly double[] squares = new double[qp.Kernel.Problem.RowCount];
    private readonly bool[] equalities = new bool[qp.Kernel.Problem.RelaxationBound];
    private double size, share, weight;
    private int rowsVersion;
    private bool isConvex;

    /// <summary>H as it was given.</summary>
    public Matrix Original { get; } = Matrix.Padded(hessian.Rows, hessian.Rows);

    /// <summary>Call when a new H has turned out to be indefinite.</summary>
    public void TakeHessian()
    {
        size = 0;
        for (int i = 0; i < hessian.Rows; i++)
        {
            hessian.Row(i).CopyTo(Original.Row(i));
            size = Math.Max(size, Vectors.MaxNorm(hessian.Row(i)));
        }

        rowsVersion = -1;
    }

    /// <summary>Call when the problem has the sides of a new solve. δ and ρ are kept while the equalities are the same rows.</summary>
    public void TakeSides()
    {
        bool isSame = rowsVersion == problem.RowsVersion;
        for (int c = 0; c < equalities.Length; c++)
        {
            isSame &= equalities[c] == problem.IsEquality(c);
            equalities[c] = problem.IsEquality(c);
        }

        if (!isSame)
        {
            rowsVersion = problem.RowsVersion;
            for (int i = 0; i < problem.RowCount; i++)
            {
                squares[i] = algebra.Dot(problem.Rows.Row(i), problem.Rows.Row(i));
            }

            isConvex = TryConvexify();
            qp.SymmetricHessianChanged();
        }

        Array.Clear(shift);
        for (int c = 0; c < equalities.Length && weight > 0; c++)
        {
            AddNormal(c, equalities[c] ? -problem.Lower[c] * WeightOf(c) : 0, shift);
        }
    }

    public QpStatus Solve(in Deadline deadline)
    {
        if (!isConvex)
        {
            return QpStatus.NotConvex;
        }

        const double Rounding = 1e-10;
        problem.Gradient.CopyTo(gradient, 0);
        algebra.AddScaled(1, shift, problem.Gradient);
        problem.GradientChanged();
        QpStatus status = qp.Solve(deadline);
        problem.SetGradient(gradient);
        double allowed = (share + Rounding) * size * Vectors.MaxNorm(problem.X);
        bool holds = status != QpStatus.Optimal || check.IsStationary(Original, gradient, QpCheck.LargestError, allowed);
        return holds ? status : QpStatus.Stalled;
    }

    /// <summary>Finds about the least ρ and δ that serve, and writes the matrix with a margin in each.</summary>
    private bool TryConvexify()
    {
        for ((weight, share) = (0, LargestShare); !IsSemidefinite(); weight = Math.Max(size, 10 * weight))
        {
            if (weight >= LargestWeight * size || !equalities.Contains(true))
            {
                return false;
            }
        }

        weight *= 4;
        share = 0;
        while (share < LargestShare && !IsSemidefinite())
        {
            share = Math.Clamp(4 * share, LeastShare, LargestShare);
        }

        share *= 2;
        Write(hessian);
        return true;
    }

    private bool IsSemidefinite()
    {
        Matrix factor = problem.Factor;
        Write(factor);
        for (int j = 0; j < factor.Rows; j++)
        {
            factor[j, j] += Vectors.Epsilon * (4 * factor.Rows * Math.Abs(factor[j, j]) + size);
        }

        return algebra.Cholesky(factor.Span) == factor.Rows;
    }

    private void Write(Matrix matrix)
    {
        for (int j = 0; j < matrix.Rows; j++)
        {
            Original.Row(j).CopyTo(matrix.Row(j));
            matrix[j, j] += share * Math.Max(0, matrix[j, j]);
            for (int c = 0; c < equalities.Length && weight > 0; c++)
            {
                double entry = !equalities[c] ? 0 : c < problem.RowCount ? problem.Rows[c, j] : c == problem.RowCount + j ? 1 : 0;
                AddNormal(c, entry * WeightOf(c), matrix.Row(j));
            }
        }
    }

    /// <summary>ρ/aᵀa.</summary>
    private double WeightOf(int constraint) =>
        constraint < squares.Length && squares[constraint] > 0 ? weight / squares[constraint] : weight;

    private void AddNormal(int constraint, double alpha, Span<double> sum)
    {
        if (constraint >= problem.RowCount)
        {
            sum[constraint - problem.RowCount] += alpha;
        }
        else if (alpha != 0)
        {
            algebra.AddScaled(alpha, problem.Rows.Row(constraint), sum);
        }
    }
}
