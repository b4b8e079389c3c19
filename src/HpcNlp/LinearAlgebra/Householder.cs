namespace HpcNlp.LinearAlgebra;

/// <summary>Reflectors I − τvvᵀ, one at a time, on any back end's vector operations. The leading 1 of v is not stored.</summary>
internal static class Householder
{
    /// <summary>Below this, a sum of squares may have lost terms to underflow.</summary>
    private const double LeastSafeSquare = 1e-280;

    /// <summary>The unblocked form of <see cref="DenseAlgebra.Qr"/>.</summary>
    public static void Factor(DenseAlgebra algebra, in MatrixSpan a, Span<double> tau)
    {
        Shapes.Require(a.Rows <= a.Columns && tau.Length == a.Rows);
        for (int k = 0; k < a.Rows; k++)
        {
            Span<double> reflector = a.Row(k)[k..];
            tau[k] = Annihilate(algebra, reflector);
            for (int i = k + 1; i < a.Rows; i++)
            {
                Reflect(algebra, reflector, tau[k], a.Row(i)[k..]);
            }
        }
    }

    /// <inheritdoc cref="DenseAlgebra.ApplyQ"/>
    public static void Apply(
        DenseAlgebra algebra, in ReadOnlyMatrixSpan factors, ReadOnlySpan<double> tau, Operand operand, Span<double> x)
    {
        Shapes.Require(factors, tau.Length, x.Length);
        Shapes.Require(tau.Length <= x.Length);
        for (int step = 0; step < tau.Length; step++)
        {
            int k = operand == Operand.Transposed ? step : tau.Length - 1 - step;
            Reflect(algebra, factors.Row(k)[k..], tau[k], x[k..]);
        }
    }

    /// <summary>Finds the reflector that maps x to (β, 0, …, 0), leaves β and then v in x, and returns τ.</summary>
    private static double Annihilate(DenseAlgebra algebra, Span<double> x)
    {
        Span<double> tail = x[1..];
        double tailNorm = Norm(algebra, tail);
        if (tailNorm == 0)
        {
            return 0;
        }

        double head = x[0], square = head * head + tailNorm * tailNorm;
        double beta = -Math.CopySign(IsSafe(square) ? Math.Sqrt(square) : double.Hypot(head, tailNorm), head);
        if (double.IsNormal(beta))
        {
            algebra.Scale(1 / (head - beta), tail, tail);
        }
        else
        {
            foreach (ref double element in tail)
            {
                element /= head - beta; // the reciprocal would overflow
            }
        }

        x[0] = beta;
        return (beta - head) / beta;
    }

    private static void Reflect(DenseAlgebra algebra, ReadOnlySpan<double> reflector, double tau, Span<double> x)
    {
        double weight = tau * (x[0] + algebra.Dot(reflector[1..], x[1..]));
        x[0] -= weight;
        algebra.AddScaled(-weight, reflector[1..], x[1..]);
    }

    private static bool IsSafe(double square) => square is > LeastSafeSquare and < double.PositiveInfinity;

    private static double Norm(DenseAlgebra algebra, ReadOnlySpan<double> x)
    {
        double square = algebra.Dot(x, x);
        if (IsSafe(square))
        {
            return Math.Sqrt(square);
        }

        double norm = 0;
        foreach (double element in x)
        {
            norm = double.Hypot(norm, element);
        }

        return norm;
    }
}
