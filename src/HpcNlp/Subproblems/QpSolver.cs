using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// Solves dense convex quadratic programs: minimize gᵀx + ½xᵀHx subject to rowLower ≤ Ax ≤ rowUpper and lower ≤ x ≤ upper.
/// </summary>
/// <remarks>
/// Set the matrices once, then solve for as many gradients and sides as you like: the factorization is kept, and nothing is
/// allocated after the constructor. H may be semidefinite or zero. Matrices are row-major and are copied. One instance serves one
/// thread at a time.
/// </remarks>
public sealed class QpSolver
{
    private readonly QpData data;
    private readonly Matrix matrix;
    private readonly ConvexQp qp;
    private readonly double[] product, linear;
    private bool isFactorGiven;

    /// <summary>Allocates the workspace for problems of one size.</summary>
    /// <param name="variableCount">n, the length of x.</param>
    /// <param name="rowCount">m, the rows of A. Bounds on x do not count.</param>
    /// <param name="options">The back end and threads.</param>
    public QpSolver(int variableCount, int rowCount, KernelOptions? options = null)
    {
        data = new QpData(variableCount, rowCount, options);
        matrix = Matrix.Padded(variableCount, variableCount);
        qp = new ConvexQp(data.Algebra, matrix, data.CreateKernel(TableauUse.Hard));
        (product, linear) = (new double[variableCount], new double[variableCount]);
    }

    /// <summary>The solution. Like the other results it is overwritten by the next solve.</summary>
    public ReadOnlySpan<double> X => qp.Kernel.Problem.X;

    /// <summary>y in Hx + g = Aᵀy + z: positive at a lower side and negative at an upper one.</summary>
    public ReadOnlySpan<double> RowMultipliers => qp.Kernel.RowMultipliers;

    /// <summary>z in Hx + g = Aᵀy + z.</summary>
    public ReadOnlySpan<double> BoundMultipliers => qp.Kernel.BoundMultipliers;

    /// <summary>After <see cref="QpStatus.Unbounded"/>, a direction from <see cref="X"/> in which the objective falls for ever.</summary>
    public ReadOnlySpan<double> Ray => qp.Ray;

    /// <summary>How often the last solve changed its working set, by one constraint or by a block.</summary>
    public int Iterations => qp.Kernel.Iterations;

    /// <summary>gᵀx + ½xᵀHx at <see cref="X"/>.</summary>
    public double Objective
    {
        get
        {
            if (isFactorGiven)
            {
                X.CopyTo(product);
                data.Algebra.MultiplyTriangular(data.Factor.Span, Operand.Plain, product);
            }
            else
            {
                data.Algebra.MultiplySymmetric(matrix.Span, X, product);
            }

            return data.Algebra.Dot(linear, X) + data.Algebra.Dot(isFactorGiven ? product : X, product) / 2;
        }
    }

    /// <summary>Sets and factors the n × n matrix H. Only its upper triangle is read.</summary>
    public void SetHessian(ReadOnlySpan<double> hessian)
    {
        data.ReadTriangle(hessian, matrix);
        qp.HessianChanged();
        isFactorGiven = false;
    }

    /// <summary>Sets H = RᵀR by its nonsingular upper triangular factor R, n × n.</summary>
    public void SetHessianFactor(ReadOnlySpan<double> factor)
    {
        data.ReadFactor(factor);
        qp.FactorChanged();
        isFactorGiven = true;
    }

    /// <summary>Sets the m × n matrix A.</summary>
    public void SetRows(ReadOnlySpan<double> rows)
    {
        qp.RowsChanged();
        data.ReadRows(rows, qp.Kernel.Problem);
    }

    /// <summary>Solves the problem. Sides may be infinite, and an empty span means that all of them are.</summary>
    /// <param name="gradient">g.</param>
    /// <param name="rowLower">The lower sides of Ax.</param>
    /// <param name="rowUpper">The upper sides of Ax. Equal sides make an equality.</param>
    /// <param name="lower">The lower bounds on x.</param>
    /// <param name="upper">The upper bounds on x.</param>
    /// <param name="warmStart">Whether to start from the active set of the last solve. The matrices may have changed since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="QpStatus.Cancelled"/>.</param>
    public QpStatus Solve(
        ReadOnlySpan<double> gradient,
        ReadOnlySpan<double> rowLower = default,
        ReadOnlySpan<double> rowUpper = default,
        ReadOnlySpan<double> lower = default,
        ReadOnlySpan<double> upper = default,
        bool warmStart = false,
        CancellationToken cancellationToken = default)
    {
        data.ReadVectors(qp.Kernel.Problem, gradient, rowLower, rowUpper, lower, upper);
        gradient.CopyTo(linear);
        if (!warmStart)
        {
            qp.Forget();
        }

        qp.Kernel.Iterations = 0;
        return qp.Solve(linear, new Deadline(null, cancellationToken));
    }
}
