using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;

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
    private readonly ConvexQp qp;
    private readonly double[] product;
    private Convexification? convexification;
    private bool isFactorGiven, isIndefinite;

    /// <summary>Allocates the workspace for problems of one size.</summary>
    /// <param name="variableCount">n, the length of x.</param>
    /// <param name="rowCount">m, the rows of A. Bounds on x do not count.</param>
    /// <param name="options">The back end and threads.</param>
    /// <remarks>The first in a process also has the JIT compile what solves of its size need, so that they do not wait for that.</remarks>
    public QpSolver(int variableCount, int rowCount, KernelOptions? options = null)
        : this(new QpData(variableCount, rowCount, options)) => Rehearsal.Ensure(variableCount, isElastic: false, options);

    internal QpSolver(QpData data)
    {
        this.data = data;
        qp = new ConvexQp(data.Algebra, data.Hessian, data.Kernel);
        qp.Reserve();
        product = new double[data.Hessian.Rows];
        ActiveSet = new QpActiveSet(data.Kernel);
    }

    /// <summary>The constraints that are held, which a warm start begins from. They can be read, set and shifted.</summary>
    public QpActiveSet ActiveSet { get; }

    /// <summary>
    /// After so many <see cref="Iterations"/> a solve begins no more steps, and ends with <see cref="QpStatus.IterationLimit"/>. The
    /// step that it has begun may still drop constraints. By default there is no limit.
    /// </summary>
    public int MaxIterations { get => data.Kernel.MaxIterations; set => data.Kernel.MaxIterations = (int)Require.Positive(value); }

    /// <summary>
    /// Rows that conflict by less than this share of their sizes are widened until they do not. Bounds never are. The default is 1e-6,
    /// and with 0 only the solver's own rounding is excused.
    /// </summary>
    public double FeasibilityTolerance { get => data.Sides.Tolerance; set => data.Sides.Tolerance = QpSides.CheckTolerance(value); }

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
                data.Algebra.MultiplyTriangular(qp.Kernel.Problem.Factor.Span, Operand.Plain, product);
            }
            else
            {
                data.Algebra.MultiplySymmetric((isIndefinite ? convexification!.Original : data.Hessian).Span, X, product);
            }

            return data.Algebra.Dot(qp.Kernel.Problem.Gradient, X) + data.Algebra.Dot(isFactorGiven ? product : X, product) / 2;
        }
    }

    /// <summary>Sets the n × n matrix H: a symmetric one, or its upper triangle with zeros below.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetHessian(ReadOnlySpan<double> hessian)
    {
        data.ReadHessian(hessian);
        qp.SymmetricHessianChanged();
        (isFactorGiven, isIndefinite) = (false, false);
    }

    /// <summary>Sets H = RᵀR by its nonsingular upper triangular factor R, n × n.</summary>
    public void SetHessianFactor(ReadOnlySpan<double> factor)
    {
        data.ReadFactor(factor);
        qp.FactorChanged();
        (isFactorGiven, isIndefinite) = (true, false);
    }

    /// <summary>Sets the m × n matrix A.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetRows(ReadOnlySpan<double> rows)
    {
        qp.RowsChanged();
        data.ReadRows(rows);
    }

    /// <summary>Solves the problem. Sides may be infinite, and an empty span means that all of them are.</summary>
    /// <param name="gradient">g.</param>
    /// <param name="rowLower">The lower sides of Ax.</param>
    /// <param name="rowUpper">The upper sides of Ax. Equal sides make an equality.</param>
    /// <param name="lower">The lower bounds on x.</param>
    /// <param name="upper">The upper bounds on x.</param>
    /// <param name="warmStart">Whether to start from the active set of the last solve. The matrices may have changed since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="QpStatus.Cancelled"/>.</param>
    [MethodImpl(Compile.Hot)]
    public QpStatus Solve(
        ReadOnlySpan<double> gradient,
        ReadOnlySpan<double> rowLower = default,
        ReadOnlySpan<double> rowUpper = default,
        ReadOnlySpan<double> lower = default,
        ReadOnlySpan<double> upper = default,
        bool warmStart = false,
        CancellationToken cancellationToken = default)
    {
        var sides = new GivenSides(rowLower, rowUpper, lower, upper);
        data.ReadVectors(gradient, sides);
        if (!warmStart)
        {
            qp.Forget();
        }

        Deadline deadline = cancellationToken.CanBeCanceled ? new(null, cancellationToken) : default;
        QpStatus status = isIndefinite ? QpStatus.NotConvex : qp.Solve(deadline);
        if (status == QpStatus.NotConvex && !isFactorGiven)
        {
            status = SolveIndefinite(deadline);
        }

        while (data.Sides.TryRevise(status, sides))
        {
            status = SolveAgain(deadline);
        }

        return status;
    }

    private QpStatus SolveIndefinite(in Deadline deadline)
    {
        convexification ??= new Convexification(data.Algebra, data.Hessian, qp);
        if (!isIndefinite)
        {
            convexification.TakeHessian();
            isIndefinite = true;
        }

        convexification.TakeSides();
        return convexification.Solve(deadline);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private QpStatus SolveAgain(in Deadline deadline) => isIndefinite ? convexification!.Solve(deadline) : qp.Solve(deadline);
}
