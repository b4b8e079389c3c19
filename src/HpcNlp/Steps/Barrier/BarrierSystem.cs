using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Newton's equations for ∇f = Jᵀy + z, c(x) = s and tz = target, with the slacks and the multipliers z eliminated.</summary>
/// <remarks>For each iterate, call <see cref="Load"/>, then <see cref="Factor"/>, and then <see cref="Solve"/> for each target.</remarks>
internal sealed class BarrierSystem(ScaledProblem problem, IKktSystem system, BarrierPoint point, BarrierObjective objective)
{
    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;

    /// <summary>For each unknown: Σ z/t; the gradient of f − yᵀ(c − s), or 0 if it is fixed; and that with the barrier's.</summary>
    private readonly double[] stiffness = new double[point.IsFixed.Length], pull = new double[point.IsFixed.Length];
    private readonly double[] force = new double[point.IsFixed.Length];

    /// <summary>How far each slack moves for a unit force: 0 if it is fixed, and infinite if it has no side.</summary>
    private readonly double[] compliances = new double[point.Slacks.Length];
    private readonly double[] weights = new double[problem.ConstraintCount];

    public RowRelaxation Relaxation { get; } = new(system);

    /// <summary>The objective's gradient by the unknowns.</summary>
    public double[] Gradient { get; } = new double[point.IsFixed.Length];

    /// <summary>The change in x and then in the slacks.</summary>
    public double[] Step { get; } = new double[point.IsFixed.Length];

    public ReadOnlySpan<double> VariableStep => Step.AsSpan(0, n);

    /// <summary>The change in y.</summary>
    public double[] MultiplierStep { get; } = new double[problem.ConstraintCount];

    /// <summary>c − s, which the next solve removes to first order. A second-order correction replaces it.</summary>
    public double[] Residuals { get; } = new double[problem.ConstraintCount];

    /// <summary>
    /// Whether δ is relative to each variable's size, so that it does not hold back those that have grown far beyond their units.
    /// </summary>
    public bool IsShiftRelative { get; set; }

    /// <summary>The δ at which the rounding in ∇f − Jᵀy would move x by about its size, along a direction with no curvature.</summary>
    public double ShiftOfRounding(Iterate iterate)
    {
        Span<double> terms = force.AsSpan(0, n);
        TensorPrimitives.Abs(Gradient.AsSpan(0, n), terms);
        iterate.Jacobian.AddAbsoluteTransposedProduct(iterate.Multipliers, terms);
        return Vectors.Epsilon * Vectors.MaxNorm(terms) / (IsShiftRelative ? 1 : Math.Max(1, Vectors.MaxNorm(iterate.X)));
    }

    /// <summary>Takes the gradients and the residuals of an iterate, with its multipliers.</summary>
    public void Load(Iterate iterate)
    {
        point.WriteResiduals(iterate.Point, Residuals);
        objective.WriteGradient(iterate, Gradient);
        Gradient.CopyTo(pull, 0);
        iterate.Jacobian.AddTransposedProduct(-1, iterate.Multipliers, pull.AsSpan(0, n));
        for (int first = n; first < pull.Length; first += m)
        {
            TensorPrimitives.Add(pull.AsSpan(first, m), iterate.Multipliers, pull.AsSpan(first, m));
        }

        bool[] isFixed = point.IsFixed;
        for (int k = 0; k < isFixed.Length; k++)
        {
            pull[k] = isFixed[k] ? 0 : pull[k];
        }
    }

    /// <summary>The gradient of the Lagrangian, with 0 for a fixed unknown. The next solve overwrites it.</summary>
    public ReadOnlySpan<double> DualResiduals()
    {
        WriteForce(usesTargets: false);
        return force;
    }

    /// <summary>Factors with H + δI, and says whether that is positive definite along the rows.</summary>
    public bool Factor(Iterate iterate, IHessian? hessian, double shift)
    {
        if (IsShiftRelative)
        {
            Span<double> sizes = force.AsSpan(0, n);
            TensorPrimitives.Abs(iterate.X, sizes);
            TensorPrimitives.Max(sizes, 1, sizes);
            system.SetUnits(sizes);
        }

        Array.Clear(stiffness);
        objective.Curvatures.CopyTo(stiffness);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            stiffness[pair.Unknown] += pair.Multiplier / pair.Distance;
        }

        for (int i = 0; i < m; i++)
        {
            double compliance = Relaxation.Value;
            for (int k = i; k < compliances.Length; k += m)
            {
                double own = stiffness[n + k];
                compliance += compliances[k] = point.IsFixed[n + k] ? 0 : own == 0 ? double.PositiveInfinity : 1 / (own + shift);
            }

            weights[i] = 1 / compliance;
        }

        return system.Factor(hessian, iterate.Jacobian, weights, point.IsFixed.AsSpan(0, n), shift, stiffness.AsSpan(0, n));
    }

    /// <summary>Finds the steps, those of the pairs included, for the pairs' targets. False if they are inaccurate.</summary>
    public bool Solve(Iterate iterate)
    {
        WriteForce(usesTargets: true);
        for (int i = 0; i < m; i++)
        {
            double residual = Residuals[i];
            for (int k = i; k < compliances.Length; k += m)
            {
                residual += force[n + k] * compliances[k];
            }

            MultiplierStep[i] = weights[i] == 0 ? iterate.Multipliers[i] : weights[i] * residual;
        }

        bool isAccurate = system.Solve(force.AsSpan(0, n), MultiplierStep, Step.AsSpan(0, n));
        TensorPrimitives.Negate<double>(MultiplierStep, MultiplierStep);
        FindSlackSteps(iterate.Jacobian);
        FindPairSteps();
        return isAccurate && Vectors.AreFinite(Step);
    }

    /// <summary>Finds the change in each z from the step and the targets.</summary>
    public void FindPairSteps()
    {
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.MultiplierStep = (pair.Target - pair.Multiplier * pair.Sign * Step[pair.Unknown]) / pair.Distance - pair.Multiplier;
        }
    }

    /// <summary>Lets the relaxation learn from the step that is about to be taken.</summary>
    public void AdaptRelaxation(Iterate iterate, double barrier) =>
        Relaxation.Adapt(Residuals, iterate.Multipliers, MultiplierStep, barrier, gap: barrier * point.Pairs.Length);

    /// <summary>
    /// The balance of forces on a slack gives its step, and keeps its digits beside a side. Away from one, the row's equation keeps
    /// them, so the most compliant slack of a row takes what the others leave.
    /// </summary>
    private void FindSlackSteps(IJacobian jacobian)
    {
        Span<double> steps = Step.AsSpan(n);
        jacobian.Multiply(VariableStep, steps[..m]);
        for (int i = 0; i < m; i++)
        {
            double left = steps[i] + Residuals[i];
            int softest = i;
            for (int k = i + m; k < compliances.Length; k += m)
            {
                softest = compliances[k] > compliances[softest] ? k : softest;
            }

            for (int k = i; k < compliances.Length; k += m)
            {
                steps[k] = -(force[n + k] + MultiplierStep[i]) * compliances[k];
                left -= k == softest ? 0 : steps[k];
            }

            steps[softest] = compliances[softest] < 1 ? steps[softest] : left;
        }
    }

    private void WriteForce(bool usesTargets)
    {
        pull.CopyTo(force, 0);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            force[pair.Unknown] -= pair.Sign * (usesTargets ? pair.Target * (1 / pair.Distance - pair.Damping) : pair.Multiplier);
        }
    }
}
