using System.Numerics.Tensors;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.TestProblems;

/// <summary>
/// The greatest expected return μᵀx with Σx = n, 0 ≤ x ≤ 5 and a limit on the risk √(xᵀCx), for a dense covariance C. The limit
/// is the risk of equal holdings, which are the start.
/// </summary>
public sealed class Portfolio : DenseProblem
{
    private readonly double[] returns, covariance, exposure;

    public Portfolio(Random random, int n)
        : base(n, 2)
    {
        (returns, covariance, exposure) = (random.Uniforms(n), QpFamilies.Gram(random, n, n, 0.1), new double[n]);
        Start.Fill(1);
        Lower.Clear();
        Upper.Fill(5);
        ConstraintLower[0] = ConstraintUpper[0] = n;
        (ConstraintLower[1], ConstraintUpper[1]) = (double.NegativeInfinity, Risk(Start));
    }

    public override double Objective(ReadOnlySpan<double> x) => -Algebra.Dot(returns, x);

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) =>
        (values[0], values[1]) = (TensorPrimitives.Sum(x), Risk(x));

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Algebra.Scale(-1, returns, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        jacobian[..x.Length].Fill(1);
        Algebra.Scale(1 / Risk(x), exposure, jacobian[x.Length..]);
        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        (int n, double risk) = (x.Length, Risk(x));
        for (int i = 0; i < n; i++)
        {
            Span<double> row = hessian.Slice(i * n + i, n - i);
            Algebra.Scale(constraintWeights[1] / risk, covariance.AsSpan(i * n + i, n - i), row);
            Algebra.AddScaled(-constraintWeights[1] * exposure[i] / (risk * risk * risk), exposure.AsSpan(i), row);
        }

        return true;
    }

    /// <summary>Also leaves Cx in <see cref="exposure"/>.</summary>
    private double Risk(ReadOnlySpan<double> x)
    {
        Algebra.MultiplySymmetric(new ReadOnlyMatrixSpan(covariance, x.Length, x.Length), x, exposure);
        return Math.Sqrt(Algebra.Dot(x, exposure));
    }
}
