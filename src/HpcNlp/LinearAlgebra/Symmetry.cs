using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.LinearAlgebra;

/// <summary>The structure of a square matrix of finite numbers that has both its triangles.</summary>
internal static unsafe class Symmetry
{
    /// <summary>The largest |aᵢⱼ − aⱼᵢ| of a matrix whose rows have no gaps.</summary>
    [MethodImpl(Compile.Hot)]
    public static double LargestMismatch(ReadOnlySpan<double> matrix, int order)
    {
        Shapes.Require(matrix.Length == order * order);
        nint n = order, stride = order;
        fixed (double* a = matrix)
        {
            if (n < 4)
            {
                double first = n > 1 ? Math.Abs(a[1] - a[stride]) : 0;
                return n < 3 ? first : double.MaxNative(
                    first, double.MaxNative(Math.Abs(a[2] - a[2 * stride]), Math.Abs(a[stride + 2] - a[2 * stride + 1])));
            }

            // The last block in each direction overlaps the one before it.
            Vector256<double> largest = default;
            for (nint row = 0; row < n; row += 4)
            {
                nint i = Math.Min(row, n - 4);
                for (nint column = row; column < n; column += 2)
                {
                    nint j = Math.Min(column, n - 2);
                    Vector256<double> left = Movement.LoadTwoColumns(a + i * stride + j, stride, out Vector256<double> right);
                    left = Vector256.Abs(left - Vector256.Load(a + j * stride + i));
                    right = Vector256.Abs(right - Vector256.Load(a + (j + 1) * stride + i));
                    largest = Vector256.MaxNative(largest, Vector256.MaxNative(left, right));
                }
            }

            return Simd256.Largest(largest);
        }
    }

    /// <summary>The order of the least leading block outside which the lower triangle is zero. It is 0 for a diagonal matrix.</summary>
    [MethodImpl(Compile.Hot)]
    public static int CoupledOrder(Matrix matrix)
    {
        fixed (double* a = &matrix[0, 0])
        {
            for (int i = matrix.Rows - 1; i > 0; i--)
            {
                if (HasNonzero(a + (nint)i * matrix.Stride, i))
                {
                    return i + 1;
                }
            }
        }

        return 0;
    }

    [MethodImpl(Compile.Inline)]
    private static bool HasNonzero(double* x, nint length)
    {
        nint j = 0;
        while (j + 4 <= length && Vector256.Load(x + j) == Vector256<double>.Zero)
        {
            j += 4;
        }

        while (j < length && x[j] == 0)
        {
            j++;
        }

        return j < length;
    }
}
