using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;

namespace HpcNlp.Solving.Faces;

/// <summary>The factored matrix [H Aᵀ; A 0] on the free variables, for the held rows A of a face. It serves one thread.</summary>
/// <remarks>
/// A singular one is factored twice, with two slight shifts of its diagonal. What grows as the shift shrinks is not determined.
/// </remarks>
internal sealed class FaceSystem
{
    /// <summary>
    /// The matrix is scaled to entries of about 1. A solution this large, for a right side of 1, is one of a singular matrix.
    /// </summary>
    private const double Endless = 1e12;

    private const double FineShift = 1e-12, CoarseShift = 1e-10;

    /// <summary>A value that is this many times larger with the fine shift than with the coarse has no limit.</summary>
    private const double Grows = 3;

    private readonly int n;
    private readonly int[] held;
    private readonly double[] scales;
    private readonly SparseLdl fine;
    private readonly SparseLdl? coarse;
    private double[]? diagonal, coarseDiagonal;

    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public FaceSystem(Quadratic hessian, Face face, bool[] isHeld, Deadline deadline = default)
    {
        (n, held) = (face.Sizes.Length, [.. Enumerable.Range(0, face.RowCount).Where(i => isHeld[i])]);
        double[] units = hessian.Units();
        face.Tighten(units, isHeld);
        scales = [.. units, .. new double[held.Length + hessian.Weights.Length]];
        var (rows, columns, values) = Assemble(hessian, face, units);
        var tree = new AssemblyTree(scales.Length, rows, columns, deadline);
        DenseAlgebra algebra = Backends.Create(Backend.Simd, scales.Length, threads: 1);
        SparseLdl Factor(double shift, out bool hasZeros)
        {
            var ldl = new SparseLdl(algebra, tree, new Clock { Deadline = deadline });
            values.CopyTo(ldl.Values, 0);
            for (int k = 0; k < n + held.Length; k++)
            {
                ldl.Values[^(scales.Length - k)] += k < n ? shift : -shift;
            }

            ldl.PivotStrictly();
            hasZeros = ldl.Factor().Zero > 0;
            deadline.ThrowIfPassed();
            return ldl;
        }

        fine = Factor(0, out bool isSingular);
        double[] probe = [.. Enumerable.Range(0, scales.Length).Select(k => Scatter.At(1, k))];
        if (isSingular || !(fine.Solve(probe) || Vectors.MaxNorm(probe) < Endless / 100) || !(Vectors.MaxNorm(probe) < Endless))
        {
            (fine, coarse) = (Factor(FineShift, out _), Factor(CoarseShift, out _));
        }
    }

    /// <summary>The number of the directions on the face that H determines.</summary>
    public int Rank => n - scales.AsSpan(0, n).Count(0.0) - Nullity(0, n) - (held.Length - DependentRows);

    /// <summary>How many of the held rows follow from the others.</summary>
    public int DependentRows => Nullity(n, n + held.Length);

    private double[] Diagonal => diagonal ??= fine.InvertDiagonal();

    /// <summary>The entry of the inverse on the diagonal, for a variable.</summary>
    public double Inverse(int variable) => Diagonal[variable] * scales[variable] * scales[variable];

    /// <summary>Whether a variable, or after those a held row's multiplier, can change with no effect.</summary>
    public bool IsUndetermined(int unknown) =>
        coarse is not null && Math.Abs(Diagonal[unknown]) > Grows * Math.Abs((coarseDiagonal ??= coarse.InvertDiagonal())[unknown])
        && Math.Abs(Diagonal[unknown]) > 1;

    /// <summary>Whether the inverse has a limit along a vector over the variables.</summary>
    public bool Determines(double[] vector) => coarse is null
        || !(Math.Abs(Vectors.Dot(vector, Solve(fine, vector, []).X)) > Grows * Math.Abs(Vectors.Dot(vector, Solve(coarse, vector, []).X)));

    /// <summary>Solves Hx + Aᵀy = force on the free variables, with Ax = moves. Moves and y are over all the rows; none means 0.</summary>
    public (double[] X, double[] Y) Solve(double[] force, double[] moves) => Solve(fine, force, moves);

    private (double[] X, double[] Y) Solve(SparseLdl ldl, double[] force, double[] moves)
    {
        double[] all = new double[scales.Length], y = new double[moves.Length];
        for (int k = 0; k < n + (moves.Length > 0 ? held.Length : 0); k++)
        {
            all[k] = scales[k] == 0 ? 0 : scales[k] * (k < n ? force[k] : moves[held[k - n]]);
        }

        ldl.Solve(all);
        Vectors.Multiply(all, scales, all);
        for (int k = 0; k < held.Length && y.Length > 0; k++)
        {
            y[held[k]] = all[n + k];
        }

        return (all[..n], y);
    }

    /// <summary>Each direction with no curvature adds the reciprocal of the shift to the trace of the inverse.</summary>
    private int Nullity(int first, int end) => coarse is null ? 0
        : (int)Math.Round(FineShift * Enumerable.Range(first, end - first).Where(IsUndetermined).Sum(k => Math.Abs(Diagonal[k])));

    /// <summary>
    /// The scaled entries, with the whole diagonal last. Each term of H is one more row, and a held variable is one of I.
    /// </summary>
    private (int[] Rows, int[] Columns, double[] Values) Assemble(Quadratic hessian, Face face, double[] units)
    {
        (List<int> rows, List<int> columns, List<double> values) = ([], [], []);
        double[] corner = new double[scales.Length], entries = new double[n];
        void Add(int row, ReadOnlySpan<int> rowColumns, ReadOnlySpan<double> rowValues, double factor, bool isScaled = false)
        {
            for (int k = 0; k < rowColumns.Length && factor != 0; k++)
            {
                if (units[rowColumns[k]] != 0 && rowValues[k] != 0)
                {
                    rows.Add(row);
                    columns.Add(rowColumns[k]);
                    values.Add(factor * rowValues[k] * (isScaled ? 1 : units[rowColumns[k]]));
                }
            }
        }

        for (int j = 0; j < n; j++)
        {
            corner[j] = units[j] == 0 ? 1 : hessian.Upper.Row(j)[0] * units[j] * units[j];
            Add(j, hessian.Upper.Pattern.Row(j)[1..], hessian.Upper.Row(j)[1..], units[j]);
        }

        for (int k = 0; k < held.Length; k++)
        {
            scales[n + k] = face.Normalize(held[k], units, entries);
            Add(n + k, face.Jacobian.Pattern.Row(held[k]), entries, 1, isScaled: true);
        }

        for (int t = 0, row = n + held.Length; t < hessian.Weights.Length; t++, row++)
        {
            corner[row] = hessian.Weights[t] < 0 ? 1 : -1;
            Add(row, hessian.Terms.Pattern.Row(t), hessian.Terms.Row(t), Math.Sqrt(Math.Abs(hessian.Weights[t])));
        }

        IEnumerable<int> all = Enumerable.Range(0, scales.Length);
        return ([.. rows, .. all], [.. columns, .. all], [.. values, .. corner]);
    }
}
