using HpcNlp.LinearAlgebra;

namespace HpcNlp.TestProblems;

/// <summary>
/// The least t with −t ≤ tanh(aᵢᵀw) − bᵢ ≤ t at 10n noisy observations, which makes 20n constraints on x = (w, t). It starts at
/// w = 0 and t = 1.
/// </summary>
public sealed class MinimaxFit : DenseProblem
{
    /// <summary>Rows that go into the Hessian in one product.</summary>
    private const int Panel = 256;

    private readonly double[] features, observed, fitted, plain, weighted;

    public MinimaxFit(Random random, int n)
        : base(n, 20 * n)
    {
        (features, fitted) = (random.Normals(10 * n * (n - 1), 1 / Math.Sqrt(n)), new double[10 * n]);
        (plain, weighted) = (new double[Panel * (n - 1)], new double[Panel * (n - 1)]);
        Fit(random.Normals(n, 0.5));
        observed = [.. fitted.Select(value => value + 0.05 * random.Normal())];
        Start[^1] = 1;
        ConstraintLower.Fill(double.NegativeInfinity);
    }

    public override double Objective(ReadOnlySpan<double> x) => x[^1];

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        Fit(x);
        for (int i = 0; i < fitted.Length; i++)
        {
            (values[2 * i], values[2 * i + 1]) = (fitted[i] - observed[i] - x[^1], observed[i] - fitted[i] - x[^1]);
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        gradient[^1] = 1;
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        Fit(x);
        for (int c = 0; c < ConstraintCount; c++)
        {
            Span<double> row = jacobian.Slice(c * x.Length, x.Length);
            Algebra.Scale((c % 2 == 0 ? 1 : -1) * (1 - fitted[c / 2] * fitted[c / 2]), Features(c / 2), row[..^1]);
            row[^1] = -1;
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        Fit(x);
        (int k, int count) = (x.Length - 1, 0);
        for (int i = 0; i < fitted.Length; i++)
        {
            double weight = (constraintWeights[2 * i + 1] - constraintWeights[2 * i]) * 2 * fitted[i] * (1 - fitted[i] * fitted[i]);
            if (weight != 0)
            {
                Features(i).CopyTo(plain.AsSpan(count * k));
                Algebra.Scale(weight, Features(i), weighted.AsSpan(count++ * k, k));
            }

            if (count == Panel || (count > 0 && i == fitted.Length - 1))
            {
                Algebra.Multiply(
                    1, new(plain, count, k), Operand.Transposed, new(weighted, count, k), Operand.Plain, 1, new(hessian, k, k, k + 1));
                count = 0;
            }
        }

        return true;
    }

    private ReadOnlySpan<double> Features(int i) => features.AsSpan(i * (VariableCount - 1), VariableCount - 1);

    private void Fit(ReadOnlySpan<double> x)
    {
        Algebra.Multiply(new ReadOnlyMatrixSpan(features, fitted.Length, x.Length - 1), x[..^1], fitted);
        for (int i = 0; i < fitted.Length; i++)
        {
            fitted[i] = Math.Tanh(fitted[i]);
        }
    }
}
