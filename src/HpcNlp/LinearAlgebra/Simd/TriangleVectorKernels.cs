using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Level 2 on an upper triangle: scalar code on small diagonal blocks, and vector code on the rectangles.</summary>
internal static unsafe class TriangleVectorKernels<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>Up to this order a solve waits on its chain of unknowns, and vectors do not help.</summary>
    private const int ScalarOrder = 32;

    /// <summary>Rows enough for a rectangle to be worth sharing among threads.</summary>
    private const int PanelRows = 128;

    /// <summary>x ← op(R)⁻¹x.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Solve(Team? team, double* r, nint stride, int order, Operand operand, double* x)
    {
        if (order > ScalarOrder)
        {
            SolveInHalves(team, r, stride, order, operand, x);
        }
        else
        {
            ScalarKernels.Solve(r, stride, order, operand, x);
        }
    }

    /// <summary>y ← Ax for a symmetric A. The second product finds each panel in cache.</summary>
    [MethodImpl(Compile.Hot)]
    public static void MultiplySymmetric(double* a, nint stride, int order, double* x, double* y)
    {
        new Span<double>(y, order).Clear();
        for (; order > 0; order -= 8, a += 8 * (stride + 1), x += 8, y += 8)
        {
            int rows = Math.Min(order, 8);
            for (int i = 0; i < rows; i++)
            {
                double* row = a + i * stride;
                double xi = x[i], sum = row[i] * xi;
                for (int j = i + 1; j < rows; j++)
                {
                    sum += row[j] * x[j];
                    y[j] += row[j] * xi;
                }

                y[i] += sum;
            }

            if (order > rows)
            {
                MatrixVectorKernels<TSimd, TVector>.Multiply(null, 1, a + rows, stride, rows, order - rows, x + rows, y);
                MatrixVectorKernels<TSimd, TVector>.AddTransposed(null, 1, a + rows, stride, rows, order - rows, x, y + rows);
            }
        }
    }

    /// <summary>x ← op(R) x.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Multiply(Team? team, double* r, nint stride, int order, Operand operand, double* x)
    {
        if (order <= 12)
        {
            ScalarKernels.MultiplyTriangular(r, stride, order, operand, x);
            return;
        }

        int first = Blocks.Split(order, PanelRows), rest = order - first;
        if (operand == Operand.Plain)
        {
            Multiply(team, r, stride, first, operand, x);
            MatrixVectorKernels<TSimd, TVector>.Multiply(team, 1, r + first, stride, first, rest, x + first, x);
            Multiply(team, r + first * (stride + 1), stride, rest, operand, x + first);
        }
        else
        {
            Multiply(team, r + first * (stride + 1), stride, rest, operand, x + first);
            MatrixVectorKernels<TSimd, TVector>.AddTransposed(team, 1, r + first, stride, first, rest, x, x + first);
            Multiply(team, r, stride, first, operand, x);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void SolveInHalves(Team? team, double* r, nint stride, int order, Operand operand, double* x)
    {
        int first = Blocks.Split(order, PanelRows), rest = order - first;
        if (operand == Operand.Plain)
        {
            Solve(team, r + first * (stride + 1), stride, rest, operand, x + first);
            MatrixVectorKernels<TSimd, TVector>.Multiply(team, -1, r + first, stride, first, rest, x + first, x);
            Solve(team, r, stride, first, operand, x);
        }
        else
        {
            Solve(team, r, stride, first, operand, x);
            MatrixVectorKernels<TSimd, TVector>.AddTransposed(team, -1, r + first, stride, first, rest, x, x + first);
            Solve(team, r + first * (stride + 1), stride, rest, operand, x + first);
        }
    }
}
