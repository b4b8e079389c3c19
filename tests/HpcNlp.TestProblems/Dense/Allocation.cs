using System.Numerics.Tensors;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.TestProblems;

/// <summary>
/// The greatest utility Σ rⱼ log(1 + xⱼ) with Σx = n, 0 ≤ x ≤ 2 and xᵀCx no more than that of equal shares, which are the start.
/// It comes both as callbacks with first derivatives and as a model.
/// </summary>
public sealed class Allocation : DenseProblem
{
    private readonly double[] covariance, exposure;

    public Allocation(Random random, int n)
        : base(n, 2)
    {
        (covariance, exposure, Returns) = (QpFamilies.Gram(random, n, n, 0.1), new double[n], random.Uniforms(n, 0.5, 1.5));
        Start.Fill(1);
        Lower.Clear();
        Upper.Fill(2);
        (ConstraintLower[0], ConstraintLower[1]) = (n, double.NegativeInfinity);
        Constraints(Start, ConstraintUpper);
    }

    /// <summary>r, which may change between solves.</summary>
    public double[] Returns { get; }

    public (Model Model, Parameter[] Returns) ToModel()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(VariableCount, lower: 0, upper: 2, start: Start);
        Parameter[] returns = model.AddParameters(Returns);
        model.Minimize(-Expression.Sum(x.Select((share, j) => returns[j] * Expression.Log(1 + share))));
        model.AddConstraint(Expression.Sum(x) == ConstraintUpper[0]);
        model.AddConstraint(Expression.QuadraticForm(covariance, x) <= ConstraintUpper[1]);
        return (model, returns);
    }

    public override double Objective(ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum -= Returns[j] * Math.Log(1 + x[j]);
        }

        return sum;
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        Algebra.Multiply(new ReadOnlyMatrixSpan(covariance, x.Length, x.Length), x, exposure);
        (values[0], values[1]) = (TensorPrimitives.Sum(x), Algebra.Dot(x, exposure));
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] = -Returns[j] / (1 + x[j]);
        }

        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        jacobian[..x.Length].Fill(1);
        Algebra.Multiply(new ReadOnlyMatrixSpan(covariance, x.Length, x.Length), x, exposure);
        Algebra.Scale(2, exposure, jacobian[x.Length..]);
        return true;
    }
}
