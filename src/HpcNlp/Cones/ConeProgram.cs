using System.Numerics.Tensors;

namespace HpcNlp.Cones;

internal enum ConeForm
{
    Plain,

    /// <summary>‖u‖² ≤ pq, by the rows (p + q)/2, (p − q)/2 and u.</summary>
    Rotated,

    /// <summary>‖u‖² ≤ a. Its first two rows are each a/2, until <see cref="ConeScales.FitParabolas"/> makes it a rotated cone.</summary>
    Parabola,
}

/// <summary>Some rows s = (s₀, s₁) that must satisfy s₀ ≥ ‖s₁‖. The first is the head, and the others are the tail.</summary>
/// <param name="First">The head's row.</param>
/// <param name="Size">The number of rows.</param>
/// <param name="Form">What it states.</param>
internal readonly record struct Cone(int First, int Size, ConeForm Form = ConeForm.Plain)
{
    public int End => First + Size;

    public Span<double> Of(double[] rows) => rows.AsSpan(First, Size);
}

/// <summary>Minimize ½xᵀPx + qᵀx + constant + ½Σsᵢ² over the squares, for rows s = Ax + b.</summary>
/// <remarks>The rows are equations s = 0, then squares, then inequalities s ≥ 0, and then cones.</remarks>
internal sealed record ConeProgram
{
    /// <summary>The upper triangle of P, with its whole diagonal.</summary>
    public required SparsePattern HessianPattern { get; init; }

    public required double[] Hessian { get; init; }

    /// <summary>q.</summary>
    public required double[] Costs { get; init; }

    public required double Constant { get; init; }

    /// <summary>That of A.</summary>
    public required SparsePattern Pattern { get; init; }

    public required double[] Entries { get; init; }

    /// <summary>b.</summary>
    public required double[] Offsets { get; init; }

    public required int FirstSquare { get; init; }

    public required int FirstInequality { get; init; }

    public required Cone[] Cones { get; init; }

    public int FirstConeRow => Cones[0].First;

    public int VariableCount => Costs.Length;

    public int RowCount => Offsets.Length;

    /// <summary>The number of inequalities and cones, among which the duality gap is shared.</summary>
    public int Degree => FirstConeRow - FirstInequality + Cones.Length;

    public bool IsFinite => Vectors.AreFinite(Hessian) && Vectors.AreFinite(Costs) && Vectors.AreFinite(Entries)
        && Vectors.AreFinite(Offsets) && double.IsFinite(Constant);

    /// <summary>The entries of some rows.</summary>
    public Span<double> EntriesOf(int first, int end) => Entries.AsSpan(Pattern.Starts[first]..Pattern.Starts[end]);

    /// <summary>Writes Ax + b, and its terms |A||x| + |b|.</summary>
    public void WriteRows(double[] x, double[] rows, double[] terms)
    {
        (int[] starts, int[] columns, double[] entries) = (Pattern.Starts, Pattern.Columns, Entries);
        for (int i = 0; i < rows.Length; i++)
        {
            double sum = Offsets[i], size = Math.Abs(sum);
            var (start, end) = (starts[i], starts[i + 1]);
            if (IsDense(columns, start, end))
            {
                ReadOnlySpan<double> row = entries.AsSpan(start..end), part = x.AsSpan(columns[start], row.Length);
                (rows[i], terms[i]) = (sum + TensorPrimitives.Dot(row, part), size + Vectors.AbsoluteDot(row, part));
                continue;
            }

            for (int k = start; k < end; k++)
            {
                double term = entries[k] * x[columns[k]];
                sum += term;
                size += Math.Abs(term);
            }

            (rows[i], terms[i]) = (sum, size);
        }
    }

    /// <summary>Subtracts Aᵀz from some slopes, and adds |A|ᵀ|z| to their terms.</summary>
    public void SubtractForces(double[] z, double[] slopes, double[] terms)
    {
        (int[] starts, int[] columns, double[] entries) = (Pattern.Starts, Pattern.Columns, Entries);
        for (int i = 0; i < z.Length; i++)
        {
            var (start, end, weight) = (starts[i], starts[i + 1], z[i]);
            if (IsDense(columns, start, end))
            {
                Span<double> row = entries.AsSpan(start..end), part = slopes.AsSpan(columns[start], row.Length);
                TensorPrimitives.MultiplyAdd(row, -weight, part, part);
                Vectors.AddAbsolute(Math.Abs(weight), row, terms.AsSpan(columns[start], row.Length));
                continue;
            }

            for (int k = start; k < end; k++)
            {
                double term = entries[k] * weight;
                slopes[columns[k]] -= term;
                terms[columns[k]] += Math.Abs(term);
            }
        }
    }

    /// <summary>Writes Px + q, and |P||x|.</summary>
    public void WriteGradient(double[] x, double[] gradient, double[] terms)
    {
        Costs.CopyTo(gradient, 0);
        Array.Clear(terms);
        (int[] starts, int[] columns) = (HessianPattern.Starts, HessianPattern.Columns);
        for (int i = 0; i < x.Length; i++)
        {
            for (int k = starts[i], end = starts[i + 1]; k < end; k++)
            {
                int j = columns[k];
                double own = Hessian[k] * x[j], mirrored = j == i ? 0 : Hessian[k] * x[i];
                gradient[i] += own;
                gradient[j] += mirrored;
                terms[i] += Math.Abs(own);
                terms[j] += Math.Abs(mirrored);
            }
        }
    }

    /// <summary>Whether a row is long and has no gaps in its ascending columns, as a row of data is. Vector loops then serve.</summary>
    private static bool IsDense(int[] columns, int start, int end)
    {
        const int Long = 16;
        return end - start >= Long && columns[end - 1] - columns[start] == end - 1 - start;
    }
}
