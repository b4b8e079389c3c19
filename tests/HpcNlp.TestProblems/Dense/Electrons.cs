namespace HpcNlp.TestProblems;

/// <summary>Thomson's problem: the least Coulomb energy of n/3 charges on the unit sphere, from random places on it.</summary>
/// <remarks>With many charges it has many local minima, whose energies differ in the fifth digit.</remarks>
public sealed class Electrons : DenseProblem
{
    public Electrons(Random random, int n)
        : base(n / 3 * 3, n / 3)
    {
        for (int i = 0; i < VariableCount; i += 3)
        {
            double[] place = random.Normals(3);
            Algebra.Scale(1 / Math.Sqrt(Algebra.Dot(place, place)), place, Start.Slice(i, 3));
        }

        ConstraintLower.Fill(1);
        ConstraintUpper.Fill(1);
    }

    public override double Objective(ReadOnlySpan<double> x)
    {
        double energy = 0;
        for (int i = 0; i < x.Length; i += 3)
        {
            // Summed charge by charge, so that rounding does not hide a small decrease.
            double sum = 0;
            for (int j = i + 3; j < x.Length; j += 3)
            {
                sum += Apart(x, i, j).Inverse;
            }

            energy += sum;
        }

        return energy;
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Algebra.Dot(x.Slice(3 * i, 3), x.Slice(3 * i, 3));
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        for (int i = 0; i < x.Length; i += 3)
        {
            for (int j = i + 3; j < x.Length; j += 3)
            {
                double inverse = Apart(x, i, j).Inverse, cube = inverse * inverse * inverse;
                for (int a = 0; a < 3; a++)
                {
                    double force = cube * (x[i + a] - x[j + a]);
                    gradient[i + a] -= force;
                    gradient[j + a] += force;
                }
            }
        }

        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        for (int j = 0; j < x.Length; j++)
        {
            jacobian[j / 3 * x.Length + j] = 2 * x[j];
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        int n = x.Length;
        for (int i = 0; i < n; i += 3)
        {
            for (int j = i + 3; j < n; j += 3)
            {
                (double square, double inverse) = Apart(x, i, j);
                double weight = objectiveWeight * inverse / (square * square);
                for (int a = 0; a < 3; a++)
                {
                    for (int b = 0; b < 3; b++)
                    {
                        double entry = weight * (3 * (x[i + a] - x[j + a]) * (x[i + b] - x[j + b]) - (a == b ? square : 0));
                        hessian[(i + a) * n + i + b] += entry;
                        hessian[(j + a) * n + j + b] += entry;
                        hessian[(i + a) * n + j + b] = -entry;
                    }
                }
            }
        }

        for (int j = 0; j < n; j++)
        {
            hessian[j * n + j] += 2 * constraintWeights[j / 3];
        }

        return true;
    }

    /// <summary>The squared distance between the charges that start at two indices, and the reciprocal of the distance.</summary>
    private static (double Square, double Inverse) Apart(ReadOnlySpan<double> x, int i, int j)
    {
        (double a, double b, double c) = (x[i] - x[j], x[i + 1] - x[j + 1], x[i + 2] - x[j + 2]);
        double square = a * a + b * b + c * c;
        return (square, 1 / Math.Sqrt(square));
    }
}
