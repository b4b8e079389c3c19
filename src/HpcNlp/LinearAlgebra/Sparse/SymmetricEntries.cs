using System.Numerics;

namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>The entries of a symmetric matrix, each from either triangle. Its loops are fastest if those of a row are together.</summary>
internal sealed unsafe class SymmetricEntries
{
    private readonly int[] columns;

    /// <summary>The runs of entries that share a row, and how many of the first in each are left to vector loops.</summary>
    private readonly (int Row, int End, int Dense)[] runs;

    /// <summary>Takes indices that are known to be within the order of the matrix.</summary>
    public SymmetricEntries(int[] rows, int[] columns)
    {
        this.columns = columns;
        Values = new double[rows.Length];
        List<(int, int, int)> found = [];
        for (int k = 0, start = 0; k < rows.Length; k++)
        {
            if (k + 1 == rows.Length || rows[k + 1] != rows[k])
            {
                found.Add((rows[k], k + 1, CountDense(rows[k], columns.AsSpan(start..(k + 1)))));
                start = k + 1;
            }
        }

        runs = [.. found];
    }

    public double[] Values { get; }

    /// <summary>Divides each row and column by the root of its largest entry, as in one step of D. Ruiz's method.</summary>
    /// <param name="scales">Receives the factors. Its length is the order.</param>
    public void Equilibrate(double[] scales)
    {
        Array.Clear(scales);
        fixed (double* values = Values, scale = scales)
        {
            fixed (int* column = columns)
            {
                int k = 0;
                foreach (var (row, end, dense) in runs)
                {
                    double largest = dense > 0 ? RaiseToMagnitudes(values + k, scale + column[k], dense) : 0;
                    k += dense;
                    for (; k < end; k++)
                    {
                        double size = Math.Abs(values[k]);
                        largest = double.MaxNative(largest, size);
                        scale[column[k]] = double.MaxNative(scale[column[k]], size);
                    }

                    scale[row] = double.MaxNative(scale[row], largest);
                }

                for (int i = 0; i < scales.Length; i++)
                {
                    scale[i] = double.IsNormal(scale[i]) ? 1 / Math.Sqrt(scale[i]) : 1;
                }

                k = 0;
                foreach (var (row, end, dense) in runs)
                {
                    double factor = scale[row];
                    for (int last = k + dense; k < last; k += Vector<double>.Count)
                    {
                        (Vector.Load(values + k) * (factor * Vector.Load(scale + column[k]))).Store(values + k);
                    }

                    for (; k < end; k++)
                    {
                        values[k] *= factor * scale[column[k]];
                    }
                }
            }
        }
    }

    /// <summary>y ← y − Ax, for vectors whose length is the order.</summary>
    public void SubtractProduct(ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* values = Values, vector = x, result = y)
        {
            fixed (int* column = columns)
            {
                int k = 0;
                foreach (var (row, end, dense) in runs)
                {
                    double sum = 0, own = vector[row];
                    if (dense > 0)
                    {
                        sum = ShortLoops.Dot(values + k, vector + column[k], dense);
                        ShortLoops.Subtract(own, values + k, result + column[k], dense);
                        k += dense;
                    }

                    for (; k < end; k++)
                    {
                        sum += values[k] * vector[column[k]];
                        result[column[k]] -= column[k] == row ? 0 : values[k] * own;
                    }

                    result[row] -= sum;
                }
            }
        }
    }

    /// <summary>How many of a row's first columns are consecutive and off the diagonal, in whole vectors; or 0 if they are few.</summary>
    private static int CountDense(int row, ReadOnlySpan<int> columns)
    {
        const int Long = 16;
        int count = 0;
        while (count < columns.Length && columns[count] == columns[0] + count && columns[count] != row)
        {
            count++;
        }

        return count < Long ? 0 : count - count % Vector<double>.Count;
    }

    /// <summary>Raises each size to the magnitude of its value, and returns the largest magnitude.</summary>
    private static double RaiseToMagnitudes(double* values, double* sizes, int count)
    {
        for (int k = 0; k < count; k += Vector<double>.Count)
        {
            Vector.MaxNative(Vector.Load(sizes + k), Vector.Abs(Vector.Load(values + k))).Store(sizes + k);
        }

        return ShortLoops.Largest(values, 0, count);
    }
}
