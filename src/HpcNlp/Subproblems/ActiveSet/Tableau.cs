using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Finds the active set of a small QP by principal pivots on NNᵀ, where N has the unit normal of each constraint. A pivot is one
/// product, with no triangular solve to wait for. There is no guarantee, so <see cref="TableauSolver"/> checks the answer in x.
/// </summary>
/// <remarks>
/// Each constraint has a value that must lie in an interval: its normal times w if it is free, and minus its multiplier if it is held.
/// The tableau is never formed. It is Σ weightₜ uₜuₜᵀ, less 2 on the diagonal for each held constraint. The first terms are the
/// columns of N. A pivot d in row p adds a term with the weight −1/d: that row, less 1 at p if it enters and plus 1 if it leaves.
/// For the ℓ∞ QP, ζ borders the matrix. Like a multiplier it is zero until it enters, which it does when ‖y‖₁ passes μ.
/// </remarks>
internal sealed class Tableau
{
    /// <summary>Below this pivot a normal depends on the held ones, as far as a squared condition number can tell.</summary>
    private const double SmallestPivot = 1e-7;

    /// <summary>A violation or a wrong multiplier below this fraction of the gradient is rounding.</summary>
    private const double Noise = 1e-14;

    private readonly DenseAlgebra algebra;
    private readonly LeastDistanceProblem problem;
    private readonly Matrix terms;
    private readonly double[] weights, coefficients, values, lowest, highest;

    /// <summary>The side at which each column is held, or 0; and a list of the held ones.</summary>
    private readonly sbyte[] sides;
    private readonly byte[] held;
    private int used, heldCount;

    /// <summary>The column of ζ, or −1 if the rows are hard; and the unit that ζ has in it.</summary>
    private int border;
    private double unit;

    /// <param name="algebra">The back end.</param>
    /// <param name="problem">The QP.</param>
    /// <param name="mayBeElastic">Whether it may be asked for an ℓ∞ QP.</param>
    public Tableau(DenseAlgebra algebra, LeastDistanceProblem problem, bool mayBeElastic)
    {
        const int TermsPerVariable = 4; // its column of N, and three pivots
        (this.algebra, this.problem) = (algebra, problem);
        int width = UnitNormals.Capacity(problem, mayBeElastic), depth = TermsPerVariable * (problem.VariableCount + 2);
        terms = Matrix.Contiguous(depth, width);
        (weights, coefficients) = (new double[depth], new double[depth]);
        (values, lowest, highest) = (new double[width], new double[width], new double[width]);
        (sides, held) = (new sbyte[width], new byte[width]);
        Normals = new UnitNormals(algebra, problem, terms);
        weights.AsSpan().Fill(1);
    }

    public UnitNormals Normals { get; }

    /// <summary>Pivots in the last run, after those of the equalities and the guess.</summary>
    public int Pivots { get; private set; }

    /// <summary>The columns that are held. That of ζ is not listed.</summary>
    public ReadOnlySpan<byte> Held => held.AsSpan(0, heldCount);

    /// <summary>ζ.</summary>
    public double Relaxation => border >= 0 && sides[border] != 0 ? -unit * values[border] : 0;

    private Span<double> Values => values.AsSpan(0, Normals.Width);

    public int SideOf(int column) => sides[column];

    /// <summary>Of the unit normal of a held column: positive at a lower side.</summary>
    public double MultiplierOf(int column) => -values[column];

    /// <summary>Whether the held columns now solve the QP, whose normals are loaded. An infinite μ makes the rows hard.</summary>
    public bool Run(LinfPenalty penalty, ReadOnlySpan<Member> guess)
    {
        Pivots = 0;
        border = double.IsFinite(penalty.Linear) ? problem.RelaxationBound : -1;
        bool hasEquality = Start();
        if (border >= 0)
        {
            AddBorder(penalty);
        }

        for (int c = 0; hasEquality && c < Normals.Count; c++)
        {
            TryHold(c, lowest[c] == highest[c] ? 1 : 0);
        }

        foreach (Member member in guess)
        {
            TryHold(member.Constraint, member.Constraint < Normals.Count ? member.Side : 0);
        }

        double noise = Noise * Vectors.MaxNorm(problem.Shift);
        for (int worst; (worst = FindWorst(noise)) >= 0; Pivots++)
        {
            int side = sides[worst] != 0 ? 0 : values[worst] < lowest[worst] ? 1 : -1;
            if (used + 2 >= weights.Length || !(TryPivot(worst, side) || TryExchange(worst, side)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Replaces the moves of the held constraints, which are 0 in other columns, with the changes in their multipliers.</summary>
    public void Shift(Span<double> moves)
    {
        MatrixSpan known = terms.Block(0, 0, used, Normals.Width);
        Span<double> products = coefficients.AsSpan(0, used), changes = terms.Row(used)[..Normals.Width];
        algebra.Multiply(known, moves, products);
        for (int t = 0; t < products.Length; t++)
        {
            products[t] *= weights[t];
        }

        changes.Clear();
        algebra.AddTransposedProduct(1, known, products, changes);
        foreach (int c in Held)
        {
            moves[c] = 2 * moves[c] - changes[c];
            values[c] -= moves[c];
        }
    }

    /// <summary>Goes to the least point of the objective alone. True if there is an equality.</summary>
    private bool Start()
    {
        used = problem.VariableCount;
        heldCount = 0;
        int count = Math.Min(Normals.Count, problem.RelaxationBound);
        Span<double> low = lowest.AsSpan(0, Normals.Width), high = highest.AsSpan(0, Normals.Width);
        ReadOnlySpan<double> scales = Normals.Scales.AsSpan(0, count), lower = problem.Lower, upper = problem.Upper;
        bool hasEquality = false;
        for (int c = 0; c < scales.Length; c++)
        {
            low[c] = scales[c] * lower[c];
            high[c] = scales[c] * upper[c];
            hasEquality |= lower[c] == upper[c];
        }

        for (int c = count; c < low.Length; c++)
        {
            (low[c], high[c]) = (double.NegativeInfinity, double.PositiveInfinity);
        }

        sides.AsSpan(0, low.Length).Clear();
        Values.Clear();
        algebra.AddTransposedProduct(-1, Normals.All, problem.Shift, Values);
        return hasEquality;
    }

    /// <summary>Adds seᵀ + esᵀ − νeeᵀ as three terms, where e is ζ's axis and s says by how much ζ moves each row.</summary>
    private void AddBorder(LinfPenalty penalty)
    {
        MatrixSpan added = terms.Block(used, 0, 3, Normals.Width);
        added.Data.Clear();
        for (int i = 0, twin = border + 1; i < problem.RowCount; i++, twin++)
        {
            if (twin < Normals.Count)
            {
                (highest[twin], highest[i]) = (highest[i], double.PositiveInfinity);
                added[0, twin] = -Normals.Scales[i];
            }

            added[0, i] = highest[i] == double.PositiveInfinity ? Normals.Scales[i] : -Normals.Scales[i];
        }

        unit = Vectors.MaxNorm(added.Row(0)) is > 0 and var largest ? 1 / largest : 1;
        algebra.Scale(unit, added.Row(0), added.Row(1));
        added.Row(1).CopyTo(added.Row(0));
        (added[0, border], added[1, border], added[2, border]) = (1, -1, 1);
        (weights[used++], weights[used++], weights[used++]) = (0.5, -0.5, -penalty.Quadratic * unit * unit);
        (values[border], highest[border]) = (-penalty.Linear * unit, 0);
    }

    /// <summary>Holds a free column at a side, unless that is 0 or infinite. An equality that depends on the others is set aside.</summary>
    private void TryHold(int c, int side)
    {
        bool isPossible = side != 0 && sides[c] == 0 && double.IsFinite(side > 0 ? lowest[c] : highest[c]) && used + 2 <= weights.Length;
        if (isPossible && !TryPivot(c, side) && lowest[c] == highest[c])
        {
            (lowest[c], highest[c]) = (double.NegativeInfinity, double.PositiveInfinity);
        }
    }

    /// <summary>
    /// The column furthest outside its interval, or −1. Each number carries its index through the search in its last bits.
    /// </summary>
    private int FindWorst(double noise)
    {
        const long ValueBits = -UnitNormals.Most;
        (Vector<double> largest, Vector<long> indices) = (Vector<double>.Zero, Vector<long>.Indices);
        ReadOnlySpan<Vector<double>> value = MemoryMarshal.Cast<double, Vector<double>>(Values);
        ReadOnlySpan<Vector<double>> low = MemoryMarshal.Cast<double, Vector<double>>(lowest)[..value.Length];
        ReadOnlySpan<Vector<double>> high = MemoryMarshal.Cast<double, Vector<double>>(highest)[..value.Length];
        for (int k = 0; k < value.Length; k++, indices += Vector.Create<long>(Vector<long>.Count))
        {
            Vector<double> excess = Vector.MaxNative(Vector.MaxNative(low[k] - value[k], value[k] - high[k]), Vector<double>.Zero);
            largest = Vector.MaxNative(largest, Vector.AsVectorDouble((Vector.AsVectorInt64(excess) & Vector.Create(ValueBits)) | indices));
        }

        double worst = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            worst = double.MaxNative(worst, largest[lane]);
        }

        return worst > noise && double.IsNormal(worst) ? (int)(BitConverter.DoubleToInt64Bits(worst) & ~ValueBits) : -1;
    }

    /// <summary>The sign that a pivot must have: positive for a constraint that enters, and the opposite for ζ.</summary>
    private int SignOfPivot(int p, int side) => (side == 0) == (p == border) ? 1 : -1;

    /// <summary>Holds a column at a side, or with 0 frees it. If its pivot is too small, its row is left as the next term.</summary>
    private bool TryPivot(int p, int side)
    {
        Span<double> row = terms.Row(used)[..Normals.Width];
        RankOneSum.WriteRow(terms.Block(0, 0, used, row.Length), weights, p, row);
        double pivot = side == 0 ? row[p] - 2 : row[p];
        if (!(SignOfPivot(p, side) * pivot > SmallestPivot))
        {
            return false;
        }

        double inverse = 1 / pivot, change = (Target(p, side) - values[p]) * inverse;
        Span<Vector<double>> all = MemoryMarshal.Cast<double, Vector<double>>(Values);
        ReadOnlySpan<Vector<double>> rates = MemoryMarshal.Cast<double, Vector<double>>(row)[..all.Length];
        for (int k = 0; k < all.Length; k++)
        {
            all[k] += change * rates[k];
        }

        row[p] -= 1;
        weights[used++] = -inverse;
        if (p == border)
        {
            (values[p], sides[p]) = (side == 0 ? change : -change, (sbyte)side);
        }
        else if (side == 0)
        {
            Free(p, change);
        }
        else
        {
            Hold(p, side, change);
        }

        return true;
    }

    private double Target(int p, int side) => side == 0 ? 0 : side > 0 ? lowest[p] : highest[p];

    private void Hold(int p, int side, double multiplier)
    {
        bool isEquality = lowest[p] == highest[p];
        lowest[p] = side < 0 && !isEquality ? 0 : double.NegativeInfinity;
        highest[p] = side > 0 && !isEquality ? 0 : double.PositiveInfinity;
        (values[p], sides[p]) = (-multiplier, (sbyte)side);
        held[heldCount++] = (byte)p;
    }

    private void Free(int p, double move)
    {
        int c = Normals.ConstraintOf(p), side = sides[p];
        bool isOneSided = border >= 0 && c < problem.RowCount;
        lowest[p] = isOneSided && side < 0 ? double.NegativeInfinity : Normals.Scales[p] * problem.Lower[c];
        highest[p] = isOneSided && side > 0 ? double.PositiveInfinity : Normals.Scales[p] * problem.Upper[c];
        (values[p], sides[p]) = (Target(p, side) + move, 0);
        held[Held.IndexOf((byte)p)] = held[heldCount - 1];
        heldCount--;
    }

    /// <summary>Makes room for a column that depends on the held ones: the one whose multiplier would reach 0 first leaves.</summary>
    private bool TryExchange(int p, int side)
    {
        double direction = double.CopySign(1, Target(p, side) - values[p]) * SignOfPivot(p, side), shortest = double.PositiveInfinity;
        int leaving = -1;
        for (int k = 0; k < Normals.Count; k++)
        {
            double rate = direction * terms[used, k];
            if ((sides[k] != 0 || k == border) && k != p && Math.Abs(rate) > SmallestPivot)
            {
                double length = ((rate > 0 ? highest[k] : lowest[k]) - values[k]) / rate;
                (leaving, shortest) = length < shortest ? (k, length) : (leaving, shortest);
            }
        }

        return leaving >= 0 && TryPivot(leaving, sides[leaving] == 0 ? -1 : 0) && TryPivot(p, side);
    }
}
