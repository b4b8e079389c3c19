using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Keeps N = TᵀQ for a <see cref="WorkingSet"/>: Gram–Schmidt with reorthogonalization to add a normal, plane rotations to drop one.
/// </summary>
/// <remarks>A normal on its way in is split into <see cref="Coordinates"/> in the basis and a <see cref="Remainder"/>.</remarks>
internal sealed class OrthogonalFactor(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set)
{
    /// <summary>Rows that are orthogonalized together, at level 3.</summary>
    private const int Panel = 48;

    /// <summary>A pass that leaves less than this share of the squared length has cancelled too much, and is repeated.</summary>
    private const double Cancellation = 1.0 / 16;

    /// <summary>A first guess is better off without a normal this close to the span of the others. It can still enter later.</summary>
    private const double Dependent = 1e-9;

    private readonly double[] coordinates = new double[set.Triangle.Rows], pass = new double[set.Triangle.Rows];
    private readonly double[] remainder = new double[set.Basis.Columns];
    private readonly int[] kept = new int[set.Triangle.Rows];
    private readonly Matrix? panelCoordinates = set.Basis.Rows > Panel ? Matrix.Padded(2 * Panel, set.Basis.Rows) : null;

    public ReadOnlySpan<double> Coordinates => coordinates.AsSpan(0, set.Count);

    public Span<double> Remainder => remainder.AsSpan(0, problem.Dimension);

    /// <summary>The squared length of <see cref="Remainder"/>.</summary>
    public double RemainderSquare { get; private set; }

    /// <summary>Factors the members' normals afresh, and drops those that depend on earlier ones.</summary>
    public void Rebuild()
    {
        set.WriteNormals(0);
        int count = 0;
        for (int start = 0; start < set.Count; start += Panel)
        {
            int rows = Math.Min(Panel, set.Count - start), before = count;
            ProjectPanel(start, rows, before);
            for (int k = start; k < start + rows; k++)
            {
                set.BasisRow(k).CopyTo(remainder);
                if (before > 0)
                {
                    panelCoordinates!.Row(k - start)[..before].CopyTo(coordinates);
                }

                Orthogonalize(before, count);
                if (RemainderSquare > Dependent * Dependent)
                {
                    Store(count);
                    kept[count++] = k;
                }
            }
        }

        if (count < set.Count)
        {
            set.Keep(kept.AsSpan(0, count));
        }

        set.Factorization = Factorization.Orthogonal;
    }

    /// <summary>Splits the unit normal that the caller has written into <see cref="Remainder"/>.</summary>
    public void Split() => Orthogonalize(0, set.Count);

    /// <summary>Makes the normal that was split a member.</summary>
    public void Append(int constraint, int side, double scale, double multiplier)
    {
        Store(set.Count);
        set.Add(constraint, side, scale, multiplier);
    }

    /// <summary>Drops a member, and keeps the split of the normal on its way in up to date.</summary>
    public void Drop(int position)
    {
        int last = set.Count - 1;
        for (int i = 0; i <= last; i++)
        {
            Span<double> row = set.Triangle.Row(i);
            int from = Math.Max(position + 1, i);
            row[from..(last + 1)].CopyTo(row[(from - 1)..]);
            row[last] = coordinates[i];
        }

        for (int i = position; i < last; i++)
        {
            Span<double> upper = set.Triangle.Row(i)[i..(last + 1)], lower = set.Triangle.Row(i + 1)[i..(last + 1)];
            double inverse = 1 / Math.Sqrt(upper[0] * upper[0] + lower[0] * lower[0]);
            (double cosine, double sine) = (upper[0] * inverse, lower[0] * inverse);
            algebra.Rotate(cosine, sine, upper, lower);
            algebra.Rotate(cosine, sine, set.BasisRow(i), set.BasisRow(i + 1));
            coordinates[i] = upper[^1];
        }

        double released = set.Triangle[last, last];
        algebra.AddScaled(released, set.BasisRow(last), Remainder);
        RemainderSquare += released * released;
        set.RemoveAt(position);
    }

    /// <summary>Takes the first rows of the basis out of a panel of normals, twice, since once leaves rounding behind.</summary>
    private void ProjectPanel(int start, int rows, int basisRows)
    {
        if (basisRows == 0)
        {
            return;
        }

        MatrixSpan panel = set.Basis.Block(start, 0, rows, problem.Dimension);
        MatrixSpan basis = set.Basis.Block(0, 0, basisRows, problem.Dimension);
        for (int half = 0; half <= Panel; half += Panel)
        {
            MatrixSpan found = panelCoordinates!.Block(half, 0, rows, basisRows);
            algebra.Multiply(1, panel, Operand.Plain, basis, Operand.Transposed, 0, found);
            algebra.Multiply(-1, found, Operand.Plain, basis, Operand.Plain, 1, panel);
        }

        for (int i = 0; i < rows; i++)
        {
            algebra.AddScaled(1, panelCoordinates!.Row(Panel + i)[..basisRows], panelCoordinates.Row(i)[..basisRows]);
        }
    }

    /// <summary>Takes the basis rows [from, count) out of the remainder, which is already orthogonal to those before.</summary>
    private void Orthogonalize(int from, int count)
    {
        const int MostPasses = 3;
        const double PanelCancellation = 1e-4;

        // The normal has length 1, unless it is zero or a panel has been taken out of it.
        double square = RemainderSquare = from > 0 || count == 0 ? algebra.Dot(Remainder, Remainder) : 1;
        if (from == count)
        {
            return;
        }

        double before = square, tolerated = from > 0 ? PanelCancellation : Cancellation;
        Project(from, count, coordinates.AsSpan(from..count));
        for (int round = 1; round < MostPasses && RemainderSquare < Cancellation * before; round++)
        {
            // Mild cancellation inside a panel spoils only the orthogonality to that panel.
            int first = RemainderSquare < tolerated * square ? 0 : from;
            before = RemainderSquare;
            Project(first, count, pass.AsSpan(first..count));
            algebra.AddScaled(1, pass.AsSpan(first..count), coordinates.AsSpan(first..count));
        }
    }

    private void Project(int from, int count, Span<double> found)
    {
        ReadOnlyMatrixSpan basis = set.Basis.Block(from, 0, count - from, problem.Dimension);
        Span<double> rest = Remainder;
        algebra.Multiply(basis, rest, found);
        algebra.AddTransposedProduct(-1, basis, found, rest);
        RemainderSquare = algebra.Dot(rest, rest);
    }

    private void Store(int position)
    {
        double length = Math.Sqrt(RemainderSquare);
        algebra.Scale(1 / length, Remainder, set.BasisRow(position));
        MatrixSpan column = set.Triangle.Block(0, position, position + 1, 1);
        for (int i = 0; i < position; i++)
        {
            column[i, 0] = coordinates[i];
        }

        column[position, 0] = length;
    }
}
