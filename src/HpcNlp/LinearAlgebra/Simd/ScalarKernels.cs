using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Small triangles, where the time goes to waiting for the previous result and not to arithmetic.</summary>
internal static unsafe class ScalarKernels
{
    /// <summary>Up to this order, tiles do not speed up <see cref="Cholesky"/>.</summary>
    public const int CholeskyOrder = 10;

    /// <summary>Up to this length, scalar loops beat masked loads and stores, which must wait for the scalar code around them.</summary>
    public const int ShortLength = 6;

    [MethodImpl(Compile.Inline)]
    public static void AddScaled(double alpha, double* x, double* y, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            y[i] = double.MultiplyAddEstimate(alpha, x[i], y[i]);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Scale(double alpha, double* x, double* y, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            y[i] = alpha * x[i];
        }
    }

    [MethodImpl(Compile.Inline)]
    public static double Dot(double* x, double* y, nint length)
    {
        double sum = 0;
        for (nint i = 0; i < length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>x ← op(R)⁻¹x.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Solve(double* r, nint stride, int order, Operand operand, double* x)
    {
        if (operand == Operand.Transposed)
        {
            Substitute(r, 1, stride, order, x, 1);
        }
        else
        {
            // Read from its last element backwards, an upper triangle is a lower one.
            Substitute(r + (order - 1) * (stride + 1), -stride, -1, order, x + order - 1, -1);
        }
    }

    /// <summary>
    /// Forward substitution, with element (i, j) of the lower triangle at <c>i * down + j * across</c> and xᵢ at <c>i * step</c>.
    /// Reciprocals do not depend on x, so the processor has them ready when they are needed.
    /// </summary>
    public static void Substitute(double* l, nint down, nint across, nint order, double* x, nint step)
    {
        double* next = x;
        for (; (order & 3) != 0; order--, l += down, next += step)
        {
            double* column = l;
            double sum = *next;
            for (double* known = x; known != next; known += step, column += across)
            {
                sum -= *column * *known;
            }

            *next = sum * (1 / *column);
        }

        for (nint down2 = 2 * down, down3 = 3 * down; order > 0; order -= 4, l += 4 * down, next += 4 * step)
        {
            double* column = l;
            double x0 = *next, x1 = next[step], x2 = next[2 * step], x3 = next[3 * step];
            for (double* known = x; known != next; known += step, column += across)
            {
                double value = *known;
                x0 -= value * *column;
                x1 -= value * column[down];
                x2 -= value * column[down2];
                x3 -= value * column[down3];
            }

            double* second = column + across, third = second + across;
            *next = x0 *= 1 / *column;
            next[step] = x1 = (x1 - x0 * column[down]) * (1 / second[down]);
            next[2 * step] = x2 = (x2 - x0 * column[down2] - x1 * second[down2]) * (1 / third[down2]);
            next[3 * step] = (x3 - x0 * column[down3] - x1 * second[down3] - x2 * third[down3]) * (1 / third[across + down3]);
        }
    }

    /// <summary>x ← op(R) x.</summary>
    public static void MultiplyTriangular(double* r, nint stride, nint order, Operand operand, double* x)
    {
        nint across = 1, step = 1;
        if (operand == Operand.Transposed)
        {
            // Read from its last element backwards, Rᵀ is an upper triangle.
            r += (order - 1) * (stride + 1);
            x += order - 1;
            (across, step) = (-stride, -1);
        }

        for (; order > 0; order--, r += step * (stride + 1), x += step)
        {
            double sum = 0;
            for (nint j = 0; j < order; j++)
            {
                sum += r[j * across] * x[j * step];
            }

            *x = sum;
        }
    }

    /// <summary>Cholesky, as elimination followed by scaling so that no pivot waits for a square root.</summary>
    public static int Cholesky(double* a, nint stride, int order)
    {
        for (int k = 0; k < order; k++, a += stride)
        {
            double pivot = a[k];
            if (!(pivot > 0))
            {
                return k;
            }

            double root = Math.Sqrt(pivot), scale = 1 / root;
            double* row = a + stride;
            a[k] = root;
            for (nint i = k + 1; i < order; i++, row += stride)
            {
                double multiplier = a[i] / pivot;
                for (nint j = i; j < order; j++)
                {
                    row[j] -= multiplier * a[j];
                }

                a[i] *= scale;
            }
        }

        return order;
    }
}
