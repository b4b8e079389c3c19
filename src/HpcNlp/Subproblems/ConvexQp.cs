using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>
/// A QP whose Hessian may be only semidefinite, or zero. A definite one goes straight to the kernel, and any other to the
/// <see cref="ProximalSteps"/>.
/// </summary>
internal sealed class ConvexQp(DenseAlgebra algebra, Matrix hessian, StrictlyConvexQp kernel)
{
    private readonly LeastDistanceProblem problem = kernel.Problem;
    private ProximalSteps? proximal;
    private bool hasMatrix;
    private Curvature curvature;

    private enum Curvature
    {
        /// <summary>H has not been factored. A guess that inverts it may make that needless.</summary>
        Unknown,
        Definite,

        /// <inheritdoc cref="Definiteness.Barely"/>
        BarelyDefinite,
        Semidefinite,
        Indefinite,
    }

    public StrictlyConvexQp Kernel => kernel;

    public bool IsConvex => Classify() != Curvature.Indefinite;

    /// <inheritdoc cref="ProximalSteps.Ray"/>
    public ReadOnlySpan<double> Ray => Proximal.Ray;

    private QpCheck Check => field ??= new QpCheck(algebra, kernel);

    private ProximalSteps Proximal => proximal ??= new ProximalSteps(algebra, hessian, kernel, Check);

    /// <summary>Allocates what a semidefinite H needs. Otherwise that is left until there is one.</summary>
    public void Reserve() => _ = Proximal;

    /// <summary>Call after writing the upper triangle of the Hessian.</summary>
    public void HessianChanged()
    {
        hessian.MirrorUpper();
        SymmetricHessianChanged();
    }

    /// <summary>Call after writing both triangles of the Hessian.</summary>
    [MethodImpl(Compile.Inline)]
    public void SymmetricHessianChanged()
    {
        (curvature, hasMatrix) = (Curvature.Unknown, true);
        RemoveProximalTerm();
    }

    /// <summary>Call after writing the factor of a definite Hessian.</summary>
    public void FactorChanged()
    {
        (curvature, hasMatrix) = (Curvature.Definite, false);
        proximal?.RemoveTerm();
        problem.ClearUnits();
        problem.Hessian.SetFactor(problem.Factor);
    }

    /// <summary>Call after writing the rows.</summary>
    [MethodImpl(Compile.Inline)]
    public void RowsChanged()
    {
        problem.RowsChanged();
        proximal?.ResetWeight();
    }

    /// <summary>Makes the next solve a cold one.</summary>
    [MethodImpl(Compile.Inline)]
    public void Forget()
    {
        Kernel.Forget();
        ResetCentre();
        proximal?.ResetWeight();
    }

    /// <summary>Makes the next solve's proximal steps start from x = 0.</summary>
    [MethodImpl(Compile.Inline)]
    public void ResetCentre() => proximal?.ResetCentre();

    /// <summary>Solves with a gradient, and the sides that the kernel's problem has.</summary>
    public QpStatus Solve(ReadOnlySpan<double> gradient, in Deadline deadline)
    {
        problem.SetGradient(gradient);
        return Solve(deadline);
    }

    /// <summary>Solves with the gradient and sides that the kernel's problem has. An answer that fails the check is a stall.</summary>
    /// <remarks>A warm start that stalls is followed by a cold one.</remarks>
    [MethodImpl(Compile.Inline)]
    public QpStatus Solve(in Deadline deadline)
    {
        bool isWarm = !Kernel.IsCold;
        QpStatus status = SolveAndCheck(deadline);
        if (status == QpStatus.Stalled && isWarm)
        {
            Forget();
            status = SolveAndCheck(deadline);
        }

        return status;
    }

    [MethodImpl(Compile.Hot)]
    private QpStatus SolveAndCheck(in Deadline deadline)
    {
        QpStatus status = QpStatus.NotConvex;
        if (curvature is not (Curvature.Semidefinite or Curvature.Indefinite))
        {
            if (proximal is { HasTerm: true })
            {
                RemoveProximalTerm();
            }

            status = Kernel.Solve(deadline);
            if (Kernel.IsChecked || status is QpStatus.Cancelled or QpStatus.IterationLimit)
            {
                return status;
            }
        }

        return CheckOrGoOn(status, deadline);
    }

    /// <summary>Checks the kernel's answer for a definite H, and takes proximal steps for any other.</summary>
    private QpStatus CheckOrGoOn(QpStatus direct, in Deadline deadline)
    {
        QpStatus status = Classify() switch
        {
            Curvature.Indefinite => QpStatus.NotConvex,
            Curvature.Definite or Curvature.BarelyDefinite when direct == QpStatus.Optimal && IsStationary() => QpStatus.Optimal,
            Curvature.Definite => direct == QpStatus.Optimal ? QpStatus.Stalled : direct,
            _ => SolveSemidefinite(deadline),
        };
        return status switch
        {
            QpStatus.Optimal or QpStatus.Unbounded when !Check.AreRowsMet(QpCheck.LargestError) => QpStatus.Stalled,
            QpStatus.Infeasible when !Check.ProvesInfeasibility() => QpStatus.Stalled,
            _ => status,
        };
    }

    /// <summary>
    /// A barely definite H is solved directly if that is accurate in each variable. Proximal steps would stop as soon as the gradient
    /// is small, which along a direction of slight curvature is too soon.
    /// </summary>
    private bool IsStationary() =>
        Kernel.SolvedBy is Guess.Bounds or Guess.SingleBounds or Guess.LastBounds
        || (curvature == Curvature.BarelyDefinite
            ? Check.AreRowsMet(ProximalSteps.LargestErrorInUnits)
                && Check.IsStationaryInEachVariable(hessian, problem.Gradient, ProximalSteps.StationarityTolerance)
            : hasMatrix ? Check.IsStationary(hessian, problem.Gradient, QpCheck.LargestError) : Check.IsStationary(problem.Gradient));

    private Curvature Classify()
    {
        if (curvature == Curvature.Unknown)
        {
            curvature = problem.Hessian.Factorize() switch
            {
                Definiteness.Definite => Curvature.Definite,
                Definiteness.Barely => Curvature.BarelyDefinite,
                _ => Proximal.IsSemidefinite() ? Curvature.Semidefinite : Curvature.Indefinite,
            };
        }

        return curvature;
    }

    [MethodImpl(Compile.Inline)]
    private void RemoveProximalTerm()
    {
        proximal?.RemoveTerm();
        problem.ClearUnits();
        problem.Hessian.SetMatrix(hessian);
    }

    private QpStatus SolveSemidefinite(in Deadline deadline)
    {
        if (curvature == Curvature.BarelyDefinite)
        {
            Forget();
        }

        return Proximal.Solve(deadline);
    }
}
