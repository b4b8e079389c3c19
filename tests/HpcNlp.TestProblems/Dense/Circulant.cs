using System.Numerics.Tensors;

namespace HpcNlp.TestProblems;

/// <summary>
/// A problem with n variables, n constraints and full derivatives that itself stores only vectors, for measuring a solver's memory:
/// the least ½‖x − p‖² + ½(Σx)²/n with aᵢᵀx + xᵢ²/10 ≤ bᵢ, where aᵢ is one random vector rotated by i places.
/// </summary>
public sealed class Circulant : DenseProblem
{
    private readonly double[] target, twice;

    public Circulant(Random random, int n)
        : base(n, n)
    {
        double[] first = random.Normals(n, 1 / Math.Sqrt(n));
        (target, twice) = (random.Normals(n), [.. first, .. first]);
        ConstraintLower.Fill(double.NegativeInfinity);
        random.Uniforms(n).CopyTo(ConstraintUpper);
    }

    public override double Objective(ReadOnlySpan<double> x) =>
        (Math.Pow(TensorPrimitives.Distance(x, target), 2) + Math.Pow(TensorPrimitives.Sum(x), 2) / x.Length) / 2;

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Algebra.Dot(Row(i), x) + x[i] * x[i] / 10;
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        TensorPrimitives.Subtract(x, target, gradient);
        TensorPrimitives.Add(gradient, TensorPrimitives.Sum(x) / x.Length, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        for (int i = 0; i < ConstraintCount; i++)
        {
            Row(i).CopyTo(jacobian[(i * x.Length)..]);
            jacobian[i * x.Length + i] += x[i] / 5;
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        hessian.Fill(objectiveWeight / x.Length);
        for (int j = 0; j < x.Length; j++)
        {
            hessian[j * x.Length + j] += objectiveWeight + constraintWeights[j] / 5;
        }

        return true;
    }

    private ReadOnlySpan<double> Row(int i) => twice.AsSpan(i, VariableCount);
}
