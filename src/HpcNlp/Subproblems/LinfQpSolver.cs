using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems;

/// <summary>
/// Solves the ℓ∞ QP, whose rows can always be satisfied: minimize gᵀx + ½xᵀHx + μζ + ½νζ² subject to
/// rowLower − ζ ≤ Ax ≤ rowUpper + ζ, 0 ≤ ζ ≤ cap, and lower ≤ x ≤ upper.
/// </summary>
/// <remarks>It is used like <see cref="QpSolver"/>, but H must be positive definite.</remarks>
public sealed class LinfQpSolver
{
    private readonly QpData data;
    private readonly ElasticQp qp;
    private readonly QpCheck check;

    /// <inheritdoc cref="QpSolver(int, int, KernelOptions?)"/>
    public LinfQpSolver(int variableCount, int rowCount, KernelOptions? options = null)
    {
        data = new QpData(variableCount, rowCount, options);
        qp = new ElasticQp(data.Kernel);
        check = new QpCheck(data.Algebra, qp.Kernel);
        ActiveSet = new QpActiveSet(data.Kernel);
        Rehearsal.Ensure(variableCount, isElastic: true, options);
    }

    /// <inheritdoc cref="QpSolver.ActiveSet"/>
    public QpActiveSet ActiveSet { get; }

    /// <inheritdoc cref="QpSolver.MaxIterations"/>
    public int MaxIterations { get => data.Kernel.MaxIterations; set => data.Kernel.MaxIterations = (int)Require.Positive(value); }

    /// <inheritdoc cref="QpSolver.FeasibilityTolerance"/>
    public double FeasibilityTolerance { get => data.Sides.Tolerance; set => data.Sides.Tolerance = QpSides.CheckTolerance(value); }

    /// <inheritdoc cref="QpSolver.X"/>
    public ReadOnlySpan<double> X => qp.Problem.X;

    /// <summary>ζ, the largest violation of a row at <see cref="X"/>.</summary>
    public double Violation => qp.Relaxation;

    /// <inheritdoc cref="QpSolver.RowMultipliers"/>
    public ReadOnlySpan<double> RowMultipliers => qp.Kernel.RowMultipliers;

    /// <inheritdoc cref="QpSolver.BoundMultipliers"/>
    public ReadOnlySpan<double> BoundMultipliers => qp.Kernel.BoundMultipliers;

    /// <summary>The multiplier of ζ ≤ cap, as a number that is not negative: where ζ > 0, ‖y‖₁ is μ + νζ plus this.</summary>
    public double CapMultiplier => qp.CapMultiplier;

    /// <inheritdoc cref="QpSolver.Iterations"/>
    public int Iterations => qp.Kernel.Iterations;

    /// <inheritdoc cref="QpSolver.SetHessian"/>
    [MethodImpl(Compile.Hot)]
    public void SetHessian(ReadOnlySpan<double> hessian)
    {
        data.ReadHessian(hessian);
        qp.Problem.Hessian.SetMatrix(data.Hessian);
    }

    /// <inheritdoc cref="QpSolver.SetHessianFactor"/>
    public void SetHessianFactor(ReadOnlySpan<double> factor)
    {
        data.ReadFactor(factor);
        qp.Problem.Hessian.SetFactor(qp.Problem.Factor);
    }

    /// <inheritdoc cref="QpSolver.SetRows"/>
    [MethodImpl(Compile.Hot)]
    public void SetRows(ReadOnlySpan<double> rows) => data.ReadRows(rows);

    /// <summary>Solves the problem. Sides may be infinite, and an empty span means that all of them are.</summary>
    /// <param name="gradient">g.</param>
    /// <param name="penalty">μ and ν.</param>
    /// <param name="rowLower">The lower sides of Ax.</param>
    /// <param name="rowUpper">The upper sides of Ax.</param>
    /// <param name="lower">The lower bounds on x, which ζ does not widen. A bound on the step goes here.</param>
    /// <param name="upper">The upper bounds on x.</param>
    /// <param name="cap">The capping constraint ζ ≤ cap. Only a cap can make the problem infeasible.</param>
    /// <param name="warmStart">Whether to start from the active set of the last solve. The matrices may have changed since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="QpStatus.Cancelled"/>.</param>
    [MethodImpl(Compile.Hot)]
    public QpStatus Solve(
        ReadOnlySpan<double> gradient,
        LinfPenalty penalty,
        ReadOnlySpan<double> rowLower = default,
        ReadOnlySpan<double> rowUpper = default,
        ReadOnlySpan<double> lower = default,
        ReadOnlySpan<double> upper = default,
        double cap = double.PositiveInfinity,
        bool warmStart = false,
        CancellationToken cancellationToken = default)
    {
        Require.Positive(penalty.Linear, nameof(penalty.Linear));
        Require.NotNegative(penalty.Quadratic, nameof(penalty.Quadratic));
        Require.NotNegative(Math.Min(cap, double.MaxValue), nameof(cap));
        var sides = new GivenSides(rowLower, rowUpper, lower, upper);
        data.ReadVectors(gradient, sides);
        if (!warmStart)
        {
            qp.Forget();
        }

        Deadline deadline = cancellationToken.CanBeCanceled ? new(null, cancellationToken) : default;
        QpStatus status = SolveAndCheck(penalty, cap, deadline);
        if (status == QpStatus.Stalled && warmStart)
        {
            qp.Forget();
            status = SolveAndCheck(penalty, cap, deadline);
        }

        while (data.Sides.TryRevise(status, sides, status == QpStatus.Infeasible ? cap : Violation))
        {
            status = SolveAndCheck(penalty, cap, deadline);
        }

        return status;
    }

    [MethodImpl(Compile.Inline)]
    private QpStatus SolveAndCheck(LinfPenalty penalty, double cap, in Deadline deadline)
    {
        QpStatus status = qp.Solve(penalty.Linear, penalty.Quadratic, cap, deadline);
        return qp.Kernel.IsChecked || Holds(status, penalty, cap) ? status : QpStatus.Stalled;
    }

    private bool Holds(QpStatus status, LinfPenalty penalty, double cap) => status switch
    {
        QpStatus.Optimal => check.AreRowsMet(QpCheck.LargestError, Violation) && check.IsStationary(qp.Problem.Gradient)
            && check.IsRelaxationStationary(penalty, Violation, cap),
        QpStatus.Infeasible => check.ProvesInfeasibility(cap),
        _ => true,
    };
}
