using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>The unit normal in w of every constraint of a small QP, each as a column.</summary>
/// <remarks>
/// The columns are numbered as the constraints are. ζ widens the two sides of a row in opposite directions, so in an ℓ∞ QP with such
/// a row every row has a second column, after that of ζ, for its upper side.
/// </remarks>
/// <param name="algebra">The back end.</param>
/// <param name="problem">The QP.</param>
/// <param name="storage">Its first n rows hold the normals, for as long as the matrices and the columns stay the same.</param>
internal sealed class UnitNormals(DenseAlgebra algebra, LeastDistanceProblem problem, Matrix storage)
{
    /// <summary>With more columns, pricing all of them at every pivot costs more than it saves. It is a power of two.</summary>
    public const int Most = 128;

    private int version = -1;

    /// <summary>The columns in use. The bounds have none if they are left out or all infinite.</summary>
    public int Count { get; private set; }

    /// <summary>The count, rounded up to pairs of vectors. The further columns are zero.</summary>
    public int Width { get; private set; }

    /// <summary>What each normal has been multiplied by.</summary>
    public double[] Scales { get; } = new double[storage.Columns];

    public MatrixSpan All
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => storage.Block(0, 0, problem.VariableCount, Width);
    }

    /// <summary>How many columns the storage needs.</summary>
    public static int Capacity(LeastDistanceProblem problem, bool mayBeElastic) =>
        Padded(Math.Min(Most, problem.RelaxationBound + (mayBeElastic ? 1 + problem.RowCount : 0)));

    public int ConstraintOf(int index) => index > problem.RelaxationBound ? index - problem.RelaxationBound - 1 : index;

    /// <summary>Readies the normals for the problem as it is now. False if there are too many.</summary>
    public bool TryLoad(bool isElastic, bool withBounds)
    {
        int count = isElastic ? problem.RelaxationBound + 1 + (HasTwoSidedRow() ? problem.RowCount : 0)
            : withBounds && HasBound() ? problem.RelaxationBound : problem.RowCount;
        if (count > storage.Columns)
        {
            return false;
        }

        if (count != Count || version != problem.Version)
        {
            (Count, Width, version) = (count, Padded(count), problem.Version);
            if (count > 0)
            {
                Transform();
                Normalize();
            }
        }

        return true;
    }

    private static int Padded(int count) => (count + 2 * Vector<double>.Count - 1) & (-2 * Vector<double>.Count);

    private bool HasBound()
    {
        for (int c = problem.RowCount; c < problem.RelaxationBound; c++)
        {
            if (problem.Lower[c] > double.NegativeInfinity || problem.Upper[c] < double.PositiveInfinity)
            {
                return true;
            }
        }

        return false;
    }

    private bool HasTwoSidedRow()
    {
        for (int i = 0; i < problem.RowCount; i++)
        {
            if (double.IsFinite(problem.Upper[i] - problem.Lower[i]))
            {
                return true;
            }
        }

        return false;
    }

    private void Transform()
    {
        MatrixSpan normals = All;
        ReadOnlySpan<double> rows = problem.Rows.Span.Data;
        int m = problem.RowCount, stride = problem.Rows.Stride;
        normals.Data.Clear();
        for (int j = 0; j < normals.Rows; j++)
        {
            Span<double> line = normals.Row(j), ofRows = line[..m];
            for (int i = 0, at = j; i < ofRows.Length; i++, at += stride)
            {
                ofRows[i] = rows[at];
            }

            if (Count > m)
            {
                line[m + j] = 1;
            }

            if (Count > problem.RelaxationBound + 1)
            {
                ofRows.CopyTo(line[(problem.RelaxationBound + 1)..]);
            }
        }

        algebra.SolveTransposedFromLeft(problem.Factor.Span, normals);
    }

    private void Normalize()
    {
        Span<Vector<double>> entries = MemoryMarshal.Cast<double, Vector<double>>(All.Data);
        Span<Vector<double>> scales = MemoryMarshal.Cast<double, Vector<double>>(Scales.AsSpan(0, Width));
        int stride = storage.Stride / Vector<double>.Count;
        for (int first = 0; first < scales.Length; first++)
        {
            Vector<double> squares = Vector<double>.Zero;
            for (int k = first; k < entries.Length; k += stride)
            {
                squares += entries[k] * entries[k];
            }

            Vector<double> one = Vector<double>.One, isZero = Vector.Equals<double>(squares, Vector<double>.Zero);
            Vector<double> scale = scales[first] = one / Vector.SquareRoot(Vector.ConditionalSelect(isZero, one, squares));
            for (int k = first; k < entries.Length; k += stride)
            {
                entries[k] *= scale;
            }
        }
    }
}
