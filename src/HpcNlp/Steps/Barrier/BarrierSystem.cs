using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Newton's equations for ∇f = Jᵀy + z, c(x) = s and tz = target, with the slacks and the multipliers z eliminated.</summary>
/// <remarks>
/// With a <see cref="Softness"/> γ they are instead those for minimizing ‖c − s‖²/2γ, and f is ignored. That is the way back to
/// feasibility. At its minimum, y = (s − c)/γ proves that there is none nearby.
/// </remarks>
internal sealed class BarrierSystem(ScaledProblem problem, IKktSystem system, BarrierPoint point)
{
    /// <summary>
    /// Each row is relaxed by a multiple of the change in its y. That lets it be a pivot, which keeps the fill as predicted, and lets
    /// dependent rows be factored. The multiple is cut whenever it leaves more than a fraction of the rows' residual.
    /// </summary>
    private const double FirstRelaxation = 1e-9, LeastRelaxation = 1e-15, RelaxationCut = 100, LeftResidual = 1e-2;

    /// <summary>Where fill is no concern, the multiple starts here.</summary>
    private const double TightRelaxation = 1e-13;

    private readonly int n = problem.VariableCount;

    /// <summary>Σ z/t for each unknown, and the gradient of the Lagrangian with the targets in place of tz.</summary>
    private readonly double[] stiffness = new double[point.IsFixed.Length], force = new double[point.IsFixed.Length];
    private readonly double[] weights = new double[problem.ConstraintCount];
    private double relaxation, shift;

    /// <summary>The change in x and then in s.</summary>
    public double[] Step { get; } = new double[point.IsFixed.Length];

    public ReadOnlySpan<double> VariableStep => Step.AsSpan(0, n);

    /// <summary>The change in y.</summary>
    public double[] MultiplierStep { get; } = new double[problem.ConstraintCount];

    /// <summary>c − s, which the next solve removes to first order. A second-order correction replaces it.</summary>
    public double[] Residuals { get; } = new double[problem.ConstraintCount];

    /// <summary>γ, or 0.</summary>
    public double Softness { get; set; }

    public double HessianSize => system.HessianSize;

    public bool HasDependentRows => system.HasDependentRows;

    public void Reset()
    {
        relaxation = system.PrefersSoftRows ? FirstRelaxation : TightRelaxation;
        Softness = 0;
    }

    /// <summary>Relaxes the rows as much as at first, since they seem dependent. False if they already are.</summary>
    public bool TryRelaxRows()
    {
        bool isNew = relaxation < FirstRelaxation && weights.Length > 0;
        relaxation = FirstRelaxation;
        return isNew;
    }

    /// <summary>Factors with H + δI, and says whether that is positive definite along the rows.</summary>
    public bool Factor(Iterate iterate, IHessian? hessian, double delta)
    {
        shift = delta;
        Array.Clear(stiffness);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            stiffness[pair.Unknown] += pair.Multiplier / pair.Distance;
        }

        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = 1 / (Compliance(i) + Softness + relaxation);
            Residuals[i] = iterate.Constraints[i] - point.Slacks[i];
        }

        return system.Factor(hessian, iterate.Jacobian, weights, point.IsFixed.AsSpan(0, n), shift, stiffness.AsSpan(0, n));
    }

    /// <summary>Finds the steps, those of the pairs included, for the pairs' targets. False if they are inaccurate.</summary>
    public bool Solve(Iterate iterate)
    {
        WriteForce(iterate, usesTargets: true);
        for (int i = 0; i < weights.Length; i++)
        {
            double residual = Residuals[i] + Softness * iterate.Multipliers[i];
            MultiplierStep[i] = weights[i] == 0 ? iterate.Multipliers[i] : weights[i] * (residual + force[n + i] * Compliance(i));
        }

        bool isAccurate = system.Solve(force.AsSpan(0, n), MultiplierStep, Step.AsSpan(0, n));
        iterate.Jacobian.Multiply(VariableStep, Step.AsSpan(n));
        for (int i = 0; i < weights.Length; i++)
        {
            // Two equations give the slack's step. The first keeps its digits beside a side, and the second away from one.
            double change = MultiplierStep[i] = -MultiplierStep[i];
            Step[n + i] = Compliance(i) < 1
                ? -(force[n + i] + change) * Compliance(i)
                : Step[n + i] + Residuals[i] + Softness * (iterate.Multipliers[i] + change);
        }

        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.MultiplierStep = (pair.Target - pair.Multiplier * pair.Sign * Step[pair.Unknown]) / pair.Distance - pair.Multiplier;
        }

        return isAccurate && Vectors.AreFinite(Step);
    }

    /// <summary>Learns from the step that is about to be taken whether the rows are relaxed too much.</summary>
    public void AdaptRelaxation(double barrier)
    {
        // A residual far below μ does not hold the method up.
        double harmless = Math.Clamp(1e-3 * barrier, 1e-12, 1e-6);
        if (relaxation * Vectors.MaxNorm(MultiplierStep) > Math.Max(harmless, LeftResidual * Vectors.MaxNorm(Residuals)))
        {
            relaxation = Math.Max(LeastRelaxation, relaxation / RelaxationCut);
        }
    }

    /// <summary>The largest entry of the Lagrangian's gradient by the unknowns that are not fixed.</summary>
    public double DualInfeasibility(Iterate iterate)
    {
        WriteForce(iterate, usesTargets: false);
        return Vectors.MaxNorm(force);
    }

    /// <summary>The derivative of Σ (κt − log t) along the step.</summary>
    public double BarrierSlope()
    {
        double slope = 0;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            slope += pair.Sign * Step[pair.Unknown] * (pair.Damping - 1 / pair.Distance);
        }

        return slope;
    }

    /// <summary>How far a slack moves for a unit force: 0 for an equality, and infinite for a row with no side.</summary>
    private double Compliance(int row) =>
        point.IsFixed[n + row] ? 0 : stiffness[n + row] == 0 ? double.PositiveInfinity : 1 / (stiffness[n + row] + shift);

    private void WriteForce(Iterate iterate, bool usesTargets)
    {
        if (Softness > 0)
        {
            Array.Clear(force);
            iterate.Jacobian.AddTransposedProduct(-1, iterate.Multipliers, force.AsSpan(0, n));
        }
        else
        {
            iterate.LagrangianGradient(iterate.Multipliers, force.AsSpan(0, n));
        }

        iterate.Multipliers.CopyTo(force, n);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            force[pair.Unknown] -= pair.Sign * (usesTargets ? pair.Target * (1 / pair.Distance - pair.Damping) : pair.Multiplier);
        }

        for (int k = 0; k < force.Length; k++)
        {
            force[k] = point.IsFixed[k] ? 0 : force[k];
        }
    }
}
