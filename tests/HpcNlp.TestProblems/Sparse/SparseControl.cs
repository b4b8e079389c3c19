namespace HpcNlp.TestProblems;

/// <summary>
/// A sparse problem with declared patterns: steer y′ = u − y³ from 1 towards sin t with little effort, in n/2 implicit
/// Euler steps. x is (u₁, y₁, u₂, y₂, …), with |u| ≤ 1.
/// </summary>
public sealed class SparseControl : DenseProblem
{
    private const double Horizon = 10, Effort = 0.1;

    public SparseControl(int n)
        : base(n / 2 * 2, n / 2)
    {
        for (int j = 0; j < VariableCount; j += 2)
        {
            (Lower[j], Upper[j]) = (-1, 1);
        }

        // Row k has uₖ, yₖ and yₖ₋₁. The first has no third entry, so it repeats its second with the value 0.
        int[] entries = [.. Enumerable.Range(0, 3 * ConstraintCount)], variables = [.. Enumerable.Range(0, VariableCount)];
        JacobianPattern = new([.. entries.Select(e => e / 3)], [.. entries.Select(e => Math.Abs(e / 3 * 2 + (e % 3 == 2 ? -1 : e % 3)))]);
        HessianPattern = new(variables, variables);
    }

    private double Step => Horizon / ConstraintCount;

    public override double Objective(ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int k = 0; k < ConstraintCount; k++)
        {
            sum += Effort * x[2 * k] * x[2 * k] + Miss(x, k) * Miss(x, k);
        }

        return sum / 2;
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        for (int k = 0; k < values.Length; k++)
        {
            double y = x[2 * k + 1];
            values[k] = y - (k == 0 ? 1 : x[2 * k - 1]) - Step * (x[2 * k] - y * y * y);
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        for (int k = 0; k < ConstraintCount; k++)
        {
            (gradient[2 * k], gradient[2 * k + 1]) = (Effort * x[2 * k], Miss(x, k));
        }

        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        for (int k = 0; k < ConstraintCount; k++)
        {
            (jacobian[3 * k], jacobian[3 * k + 1]) = (-Step, 1 + 3 * Step * x[2 * k + 1] * x[2 * k + 1]);
            jacobian[3 * k + 2] = k > 0 ? -1 : 0;
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        for (int j = 0; j < x.Length; j++)
        {
            hessian[j] = j % 2 == 0 ? Effort * objectiveWeight : objectiveWeight + 6 * Step * x[j] * constraintWeights[j / 2];
        }

        return true;
    }

    private double Miss(ReadOnlySpan<double> x, int k) => x[2 * k + 1] - Math.Sin((k + 1) * Step);
}
