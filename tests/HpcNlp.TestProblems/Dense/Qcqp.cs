using HpcNlp.LinearAlgebra;

namespace HpcNlp.TestProblems;

/// <summary>A convex quadratic qᵀx + ½xᵀPx over the box ‖x‖∞ ≤ 1, with five more of the kind held below n/20. It starts at 0.</summary>
public sealed class Qcqp : DenseProblem
{
    /// <summary>P and q of the objective, and then of each constraint.</summary>
    private readonly double[][] matrices, linear;
    private readonly double[] product;

    public Qcqp(Random random, int n)
        : base(n, 5)
    {
        matrices = [.. Enumerable.Range(0, ConstraintCount + 1).Select(_ => QpFamilies.Gram(random, n, n, 0.1))];
        (linear, product) = ([.. matrices.Select((_, k) => random.Normals(n, k == 0 ? 1 : 0.2))], new double[n]);
        Lower.Fill(-1);
        Upper.Fill(1);
        ConstraintLower.Fill(double.NegativeInfinity);
        ConstraintUpper.Fill(n / 20.0);
    }

    public override double Objective(ReadOnlySpan<double> x) => Value(0, x);

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Value(i + 1, x);
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Multiply(0, x, gradient);
        Algebra.AddScaled(1, linear[0], gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        for (int i = 0; i < ConstraintCount; i++)
        {
            Span<double> row = jacobian.Slice(i * x.Length, x.Length);
            Multiply(i + 1, x, row);
            Algebra.AddScaled(1, linear[i + 1], row);
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        for (int i = 0, n = x.Length; i < n; i++)
        {
            for (int k = 0; k < matrices.Length; k++)
            {
                double weight = k == 0 ? objectiveWeight : constraintWeights[k - 1];
                Algebra.AddScaled(weight, matrices[k].AsSpan(i * n + i, n - i), hessian.Slice(i * n + i, n - i));
            }
        }

        return true;
    }

    private double Value(int k, ReadOnlySpan<double> x)
    {
        Multiply(k, x, product);
        return Algebra.Dot(linear[k], x) + Algebra.Dot(x, product) / 2;
    }

    private void Multiply(int k, ReadOnlySpan<double> x, Span<double> result) =>
        Algebra.MultiplySymmetric(new ReadOnlyMatrixSpan(matrices[k], x.Length, x.Length), x, result);
}
