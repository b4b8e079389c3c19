namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>The entries of a symmetric matrix, each from either triangle. Its loops are fastest if those of a row are together.</summary>
internal sealed unsafe class SymmetricEntries
{
    private readonly int[] columns;

    /// <summary>The runs of entries that share a row.</summary>
    private readonly (int Row, int End)[] runs;

    /// <summary>Takes indices that are known to be within the order of the matrix.</summary>
    public SymmetricEntries(int[] rows, int[] columns)
    {
        this.columns = columns;
        Values = new double[rows.Length];
        List<(int, int)> found = [];
        for (int k = 0; k < rows.Length; k++)
        {
            if (k + 1 == rows.Length || rows[k + 1] != rows[k])
            {
                found.Add((rows[k], k + 1));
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
                foreach (var (row, end) in runs)
                {
                    double largest = 0;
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
                foreach (var (row, end) in runs)
                {
                    for (double factor = scale[row]; k < end; k++)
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
                foreach (var (row, end) in runs)
                {
                    double sum = 0, own = vector[row];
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
}
