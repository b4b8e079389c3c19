using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Eliminates what it safely can of the first rows of a dense symmetric matrix, with pivots of order 1 and 2.</summary>
/// <remarks>
/// A pivot must not make an entry of L larger than 1/u, for the threshold u (I. S. Duff and J. K. Reid, ACM TOMS 9(3), 1983). A row
/// with no such pivot is left for the parent front. An eliminated row holds its part of DLᵀ, with D⁻¹ in place of D. Zeros pad the rows
/// to whole vectors. An update begins with the vector that holds the diagonal, so the entries left of the diagonal are scratch.
/// </remarks>
internal readonly unsafe ref struct Front(double* entries, int size, int* ranks, bool* startsPair, double threshold)
{
    /// <summary>A pivot this large beside its column is taken without looking for a better.</summary>
    private const double Ample = 0.01;

    /// <summary>
    /// A front up to this size is updated row by row. In a larger one, a matrix product updates the candidates after each panel, and
    /// the other rows once at the end, for a block of pivots at a time.
    /// </summary>
    private const int SmallSize = 40, PanelRows = 24, WidePanelRows = 64, WideSize = 800, BlockRows = 256;

    private readonly int stride = StrideOf(size);

    /// <summary>The distance between the rows of a front of some size.</summary>
    public static int StrideOf(int size) => VectorStart(size + ShortLoops.Overrun);

    /// <summary>The first column of the vector that holds a column.</summary>
    public static int VectorStart(int column) => column & ~ShortLoops.Overrun;

    /// <summary>Returns how many of the candidate rows it has eliminated. They then come first.</summary>
    public int Factor(DenseAlgebra algebra, int candidates, ref double[] scratch, in Deadline deadline)
    {
        if (size <= SmallSize || candidates <= 2)
        {
            return EliminatePanel(0, candidates, size);
        }

        // Rows that fail go to the back. They are tried again as long as others have been eliminated since.
        int done = 0;
        for (int untried = candidates, doneAtRound = 0; done < untried && !(size > WideSize && deadline.HasPassed);)
        {
            int first = done, end = Math.Min(untried, done + (size - done > WideSize ? WidePanelRows : PanelRows));
            end = BringPartners(first, end, candidates);
            done = EliminatePanel(first, end, end);
            Update(algebra, first, done, end, candidates, ref scratch);
            for (int failed = Math.Min(end, untried) - 1; failed >= done && done == first; failed--)
            {
                Swap(failed, --untried);
            }

            if (done >= untried && done > doneAtRound)
            {
                (untried, doneAtRound) = (candidates, done);
            }
        }

        for (int first = 0; first < done; first += BlockRows)
        {
            Update(algebra, first, Math.Min(done, first + BlockRows), candidates, size, ref scratch);
        }

        return done;
    }

    /// <summary>Writes some entries of Lᵀ for an eliminated row, from a column after its pivot on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteMultipliers(int row, int column, int count, double* result)
    {
        ShortLoops.Scale(Row(row)[row], Row(row) + column, result, count);
        if (startsPair[row])
        {
            ShortLoops.Subtract(-Row(row)[row + 1], Row(row + 1) + column, result, count);
        }
        else if (row > 0 && startsPair[row - 1])
        {
            ShortLoops.Subtract(-Row(row - 1)[row], Row(row - 1) + column, result, count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Row(int row) => entries + (nint)row * stride;

    /// <summary>Adds to a panel the best partner of each row whose diagonal is small. Returns its new end.</summary>
    private int BringPartners(int first, int end, int candidates)
    {
        for (int row = first, own = end; row < own && end < candidates; row++)
        {
            var couplings = new ReadOnlySpan<double>(Row(row) + end, candidates - end);
            double largest = Vectors.MaxNorm(couplings);
            if (Math.Abs(Row(row)[row]) < Ample * largest)
            {
                Swap(end, end + Math.Max(0, couplings.IndexOfAny(largest, -largest)));
                end++;
            }
        }

        return end;
    }

    /// <summary>Tries the rows from k to the end in turn, until a whole round fails, and keeps those before a limit up to date.</summary>
    private int EliminatePanel(int k, int end, int limit)
    {
        for (int candidate = k, failures = 0; failures < end - k; candidate = candidate + 1 < end ? Math.Max(candidate + 1, k) : k)
        {
            double diagonal = Math.Abs(Row(candidate)[candidate]), largest = LargestBeside(candidate, k);
            if (!(diagonal >= Ample * largest) && FindPartner(candidate, k, end, largest) is >= 0 and int partner)
            {
                Swap(k, Math.Min(candidate, partner));
                Swap(k + 1, Math.Max(candidate, partner));
                EliminatePair(k, limit);
                (k, failures) = (k + 2, 0);
            }
            else if (diagonal >= threshold * largest)
            {
                Swap(k, candidate);
                EliminateOne(k, limit);
                (k, failures) = (k + 1, 0);
            }
            else
            {
                failures++;
            }
        }

        return k;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LargestBeside(int row, int first)
    {
        double largest = ShortLoops.Largest(Row(row), row + 1, size);
        for (int i = first; i < row; i++)
        {
            largest = double.MaxNative(largest, Math.Abs(Row(i)[row]));
        }

        return largest;
    }

    /// <summary>The candidate with the largest entry in a row, if the two make a better pivot than the row alone; or −1.</summary>
    private int FindPartner(int row, int first, int end, double largest)
    {
        const double LeastDeterminant = 0.1;
        int partner = -1;
        double own = Row(row)[row], coupling = Math.Abs(own);
        for (int i = first; i < end; i++)
        {
            double entry = Math.Abs(i < row ? Row(i)[row] : Row(row)[i]);
            (partner, coupling) = entry > coupling ? (i, entry) : (partner, coupling);
        }

        if (partner < 0)
        {
            return -1;
        }

        double other = Row(partner)[partner], otherLargest = LargestBeside(partner, first);
        double determinant = Math.Abs(own * other - coupling * coupling);
        double growth = Math.Max(Math.Abs(other) * largest + coupling * otherLargest, coupling * largest + Math.Abs(own) * otherLargest);
        return determinant > LeastDeterminant * coupling * coupling && threshold * growth <= determinant ? partner : -1;
    }

    /// <summary>A pivot of 0 has a column of zeros. Its inverse is taken to be 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EliminateOne(int k, int limit)
    {
        double* pivot = Row(k);
        double inverse = pivot[k] = double.IsNormal(pivot[k]) ? 1 / pivot[k] : 0;
        startsPair[k] = false;
        for (int i = k + 1; i < limit; i++)
        {
            if (pivot[i] != 0)
            {
                int j = VectorStart(i);
                ShortLoops.Subtract(inverse * pivot[i], pivot + j, Row(i) + j, size - j);
            }
        }
    }

    private void EliminatePair(int k, int limit)
    {
        double* first = Row(k), second = Row(k + 1);
        double determinant = first[k] * second[k + 1] - first[k + 1] * first[k + 1];
        double a = second[k + 1] / determinant, b = -first[k + 1] / determinant, c = first[k] / determinant;
        (first[k], first[k + 1], second[k + 1]) = (a, b, c);
        startsPair[k] = true;
        startsPair[k + 1] = false;
        for (int i = k + 2; i < limit; i++)
        {
            if (first[i] != 0 || second[i] != 0)
            {
                int j = VectorStart(i);
                double ofFirst = a * first[i] + b * second[i], ofSecond = b * first[i] + c * second[i];
                ShortLoops.Subtract(ofFirst, first + j, ofSecond, second + j, Row(i) + j, size - j);
            }
        }
    }

    /// <summary>Exchanges rows p ≤ q, and the same columns.</summary>
    private void Swap(int p, int q)
    {
        if (p == q)
        {
            return;
        }

        double* upper = Row(p), lower = Row(q);
        (ranks[p], ranks[q]) = (ranks[q], ranks[p]);
        (upper[p], lower[q]) = (lower[q], upper[p]);
        for (int i = 0; i < p; i++)
        {
            double* row = Row(i);
            (row[p], row[q]) = (row[q], row[p]);
        }

        for (int i = p + 1; i < q; i++)
        {
            (upper[i], Row(i)[q]) = (Row(i)[q], upper[i]);
        }

        for (int i = q + 1; i < size; i++)
        {
            (upper[i], lower[i]) = (lower[i], upper[i]);
        }
    }

    /// <summary>Applies the pivots from first to done to the rows from start to end.</summary>
    private void Update(DenseAlgebra algebra, int first, int done, int start, int end, ref double[] scratch)
    {
        int depth = done - first, rows = end - start;
        if (depth == 0 || rows == 0)
        {
            return;
        }

        int length = depth * rows + ShortLoops.Overrun;
        scratch = scratch.Length >= length ? scratch : GC.AllocateUninitializedArray<double>(2 * length);
        fixed (double* all = scratch)
        {
            for (int k = 0; k < depth; k++)
            {
                WriteMultipliers(first + k, start, rows, all + k * rows);
            }
        }

        var multipliers = new MatrixSpan(scratch, depth, rows);
        algebra.SubtractUpperProduct(multipliers, Block(first, start, depth, rows), Block(start, start, rows, rows));
        if (end < size)
        {
            MatrixSpan pivots = Block(first, end, depth, size - end), beside = Block(start, end, rows, size - end);
            algebra.Multiply(-1, multipliers, Operand.Transposed, pivots, Operand.Plain, 1, beside);
        }
    }

    private MatrixSpan Block(int row, int column, int rows, int columns) =>
        new(new Span<double>(Row(row) + column, rows * stride - column), rows, columns, stride);
}
