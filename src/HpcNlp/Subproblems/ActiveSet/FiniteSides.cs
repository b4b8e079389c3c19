using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>Every finite side of a small QP, and its unit normal in w as a column. An equality counts once, unless ζ widens it.</summary>
/// <param name="algebra">The back end.</param>
/// <param name="problem">The QP.</param>
/// <param name="storage">Its first n rows hold the normals, for as long as the matrices and the list stay the same.</param>
internal sealed class FiniteSides(DenseAlgebra algebra, LeastDistanceProblem problem, Matrix storage)
{
    /// <summary>With more sides, pricing all of them at every pivot costs more than it saves. It is a power of two.</summary>
    public const int Most = 128;

    private readonly Member[] sides = new Member[storage.Columns];
    private int count, version = -1;

    public ReadOnlySpan<Member> All => sides.AsSpan(0, count);

    /// <summary>The count, with one more for any ζ, rounded up to whole vectors. The columns beyond the last side are zero.</summary>
    public int Width { get; private set; }

    public MatrixSpan Normals => storage.Block(0, 0, problem.VariableCount, Width);

    /// <summary>How many columns the storage needs.</summary>
    public static int Capacity(LeastDistanceProblem problem) => Padded(Math.Min(2 * problem.Lower.Length, Most));

    /// <summary>Lists the sides as they are now. False if there are none, or too many.</summary>
    public bool TryLoad(bool isElastic)
    {
        (int listed, bool isSame) = (0, version == problem.Version);
        ReadOnlySpan<double> lower = problem.Lower.AsSpan(0, problem.RelaxationBound), upper = problem.Upper;
        for (int c = 0; c < lower.Length; c++)
        {
            if (listed + 3 > sides.Length)
            {
                count = 0;
                return false;
            }

            bool isEquality = lower[c] == upper[c] && !(isElastic && c < problem.RowCount);
            if (lower[c] > double.NegativeInfinity)
            {
                isSame &= Replace(ref sides[listed++], c, 1, isEquality);
            }

            if (upper[c] < double.PositiveInfinity && !isEquality)
            {
                isSame &= Replace(ref sides[listed++], c, -1, isEquality: false);
            }
        }

        int width = Padded(isElastic ? listed + 1 : listed);
        (isSame, count, Width, version) = (isSame && listed == count && width == Width, listed, width, problem.Version);
        if (!isSame && count > 0)
        {
            Transform();
            Normalize();
        }

        return count > 0;
    }

    private static int Padded(int count) => (count + 7) & -8;

    /// <summary>Says whether the place already held this side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Replace(ref Member place, int constraint, int side, bool isEquality)
    {
        bool isSame = place.Constraint == constraint && place.Side == side;
        place = new(constraint, side, place.Scale, isEquality);
        return isSame;
    }

    private void Transform()
    {
        MatrixSpan normals = Normals;
        normals.Data.Clear();
        for (int k = 0; k < count; k++)
        {
            (int constraint, int side, _, _) = sides[k];
            if (constraint >= problem.RowCount)
            {
                normals[constraint - problem.RowCount, k] = side;
                continue;
            }

            ReadOnlySpan<double> row = problem.Rows.Row(constraint);
            for (int j = 0; j < row.Length; j++)
            {
                normals[j, k] = side * row[j];
            }
        }

        algebra.SolveTransposedFromLeft(problem.Factor.Span, normals);
    }

    private void Normalize()
    {
        Span<Vector<double>> entries = MemoryMarshal.Cast<double, Vector<double>>(Normals.Data);
        (int lanes, int stride) = (Vector<double>.Count, storage.Stride / Vector<double>.Count);
        for (int first = 0; first < count; first += lanes)
        {
            Vector<double> squares = Vector<double>.Zero;
            for (int k = first / lanes; k < entries.Length; k += stride)
            {
                squares += entries[k] * entries[k];
            }

            Vector<double> one = Vector<double>.One, isZero = Vector.Equals<double>(squares, Vector<double>.Zero);
            Vector<double> scales = one / Vector.SquareRoot(Vector.ConditionalSelect(isZero, one, squares));
            for (int k = first / lanes; k < entries.Length; k += stride)
            {
                entries[k] *= scales;
            }

            for (int lane = 0; lane < lanes; lane++)
            {
                sides[first + lane] = sides[first + lane] with { Scale = scales[lane] };
            }
        }
    }
}
