using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>The problem's own Hessian H of the Lagrangian, evaluated once for each point and multipliers.</summary>
internal sealed class ExactCurvature(DenseAlgebra algebra, ScaledProblem problem, IHessian hessian, Clock clock) : ICurvature
{
    private ConvexifiedFactor? convexified;
    private bool isEvaluated, mayUseActiveSet;

    public Matrix Factor => Convexified.Factor;

    public bool DependsOnMultipliers => true;

    public double Shift => convexified?.Shift ?? 0;

    public bool HasPlainMatrix => convexified is { IsPlain: true };

    /// <summary>It is dense, so it is made only when a method asks for B.</summary>
    private ConvexifiedFactor Convexified => convexified ??= new ConvexifiedFactor(algebra, problem, hessian.Dense, clock);

    public void Reset()
    {
        convexified?.Reset();
        MultipliersChanged();
    }

    public IHessian HessianAt(Iterate iterate)
    {
        if (!isEvaluated)
        {
            problem.TryHessian(iterate.X, iterate.Multipliers, hessian);
            isEvaluated = true;
        }

        return hessian;
    }

    public ReadOnlySpan<double> Prepare(Iterate iterate, ActiveSet active, double freeLength)
    {
        HessianAt(iterate);
        return Convexified.Compute(iterate, mayUseActiveSet && !active.IsRelaxed ? active : null, freeLength);
    }

    public bool TryPrepareUnfactored(Iterate iterate, double freeLength)
    {
        if (HasPlainMatrix)
        {
            HessianAt(iterate);
            Convexified.ComputeUnfactored(iterate, freeLength);
        }

        return HasPlainMatrix;
    }

    public void WritePlainMatrix(Matrix matrix) => Convexified.WritePlain(matrix);

    public double Along(ReadOnlySpan<double> step) => Convexified.Along(step);

    public void BeforeMove(Iterate iterate)
    {
    }

    public void AfterMove(Iterate iterate) => MultipliersChanged();

    public void MultipliersChanged()
    {
        isEvaluated = false;
        mayUseActiveSet = true;
    }

    public bool TryIgnoreActiveSet()
    {
        mayUseActiveSet = false;
        return Convexified.IsAugmented;
    }

    public bool TryForget() => false;

    public bool TrySolveNewton(Span<double> vector) => convexified is not null && convexified.TrySolveNewton(vector);
}
