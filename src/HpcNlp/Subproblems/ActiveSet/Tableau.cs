using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Solves a small QP from cold by principal pivots on NNᵀ, where N has a unit normal for each finite side. A pivot is one product,
/// with no triangular solve to wait for. There is no guarantee, so the answer is checked in x, and if that fails the dual
/// active-set method goes on from its working set.
/// </summary>
/// <remarks>
/// The tableau is never formed. It is Σ weightₜ uₜuₜᵀ, less 2 on the diagonal for each member. The first terms are the columns of
/// N. A pivot d in row p adds a term with the weight −1/d: that row, less 1 at p if the side enters and plus 1 if it leaves.
/// For the ℓ∞ QP, ζ borders the matrix. Like a multiplier it is zero until it enters, which it does when ‖y‖₁ passes μ.
/// </remarks>
internal sealed class Tableau
{
    /// <summary>Below this pivot a normal depends on the members, as far as a squared condition number can tell.</summary>
    private const double SmallestPivot = 1e-7;

    /// <summary>A violation or a wrong multiplier below this share of the gradient is rounding.</summary>
    private const double Noise = 1e-14;

    private readonly DenseAlgebra algebra;
    private readonly LeastDistanceProblem problem;
    private readonly WorkingSet set;
    private readonly FiniteSides sides;
    private readonly Matrix terms;
    private readonly double[] weights, coefficients;

    /// <summary>The multiplier of each member, and the violation of each other side.</summary>
    private readonly double[] values;

    /// <summary>Makes a wrong value positive: −1 for a member, 0 for an equality once it has been tried, and otherwise 1.</summary>
    private readonly double[] signs;
    private readonly bool[] isMember;
    private double unit; // of ζ
    private int used;

    public Tableau(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set)
    {
        const int TermsPerVariable = 4; // its column of N, and three pivots
        (this.algebra, this.problem, this.set) = (algebra, problem, set);
        (int width, int depth) = (FiniteSides.Capacity(problem), TermsPerVariable * (problem.VariableCount + 2));
        (terms, weights, coefficients) = (Matrix.Contiguous(depth, width), new double[depth], new double[depth]);
        (values, signs, isMember) = (new double[width], new double[width], new bool[width]);
        sides = new FiniteSides(algebra, problem, terms);
        weights.AsSpan().Fill(1);
    }

    /// <summary>Pivots in the last run.</summary>
    public int Pivots { get; private set; }

    private Span<double> Values => values.AsSpan(0, sides.Width);

    /// <summary>The place of ζ. Its value is ζ once it has entered, and μ − ‖y‖₁ before.</summary>
    private int Border => sides.All.Length;

    /// <summary>Whether the working set, which was empty, and x now solve the QP. An infinite μ makes the rows hard.</summary>
    public bool Run(LinfPenalty penalty, double cap)
    {
        Pivots = 0;
        bool isElastic = double.IsFinite(penalty.Linear);
        if (!sides.TryLoad(isElastic))
        {
            return false;
        }

        Start();
        if (isElastic)
        {
            AddBorder(penalty);
        }

        EnterEqualities();
        double noise = Noise * Vectors.MaxNorm(problem.Shift);
        int worst;
        while ((worst = FindWorst(noise)) >= 0 && used + 2 <= weights.Length && (TryPivot(worst) || TryExchange(worst)))
        {
            Pivots++;
        }

        WriteWorkingSet();
        double relaxation = isElastic && isMember[Border] ? unit * values[Border] : 0;
        return worst < 0 && MoveToSolution(Math.Max(0, relaxation)) && relaxation <= cap && (!isElastic || IsBalanced(penalty));
    }

    /// <summary>Goes to the least point of the objective alone.</summary>
    private void Start()
    {
        used = problem.VariableCount;
        ReadOnlySpan<Member> all = sides.All;
        for (int k = 0; k < all.Length; k++)
        {
            (int constraint, int side, double scale, _) = all[k];
            (values[k], signs[k], isMember[k]) = (side * scale * problem.Bound(constraint, side), 1, false);
        }

        Values[all.Length..].Clear();
        algebra.AddTransposedProduct(1, sides.Normals, problem.Shift, Values);
    }

    /// <summary>Adds seᵀ + esᵀ − νeeᵀ as three terms, where e is ζ's axis and s says by how much ζ widens each side.</summary>
    private void AddBorder(LinfPenalty penalty)
    {
        MatrixSpan added = terms.Block(used, 0, 3, sides.Width);
        added.Data.Clear();
        for (int k = 0; k < Border; k++)
        {
            added[0, k] = sides.All[k].Constraint < problem.RowCount ? sides.All[k].Scale : 0;
        }

        unit = Vectors.MaxNorm(added.Row(0)) is > 0 and var largest ? 1 / largest : 1;
        algebra.Scale(unit, added.Row(0), added.Row(1));
        added.Row(1).CopyTo(added.Row(0));
        (added[0, Border], added[1, Border], added[2, Border]) = (1, -1, 1);
        (weights[used++], weights[used++], weights[used++]) = (0.5, -0.5, -penalty.Quadratic * unit * unit);
        (values[Border], signs[Border], isMember[Border]) = (penalty.Linear * unit, -1, false);
    }

    private void EnterEqualities()
    {
        ReadOnlySpan<Member> all = sides.All;
        for (int k = 0; k < all.Length && used < weights.Length; k++)
        {
            if (all[k].IsEquality)
            {
                TryPivot(k);
                signs[k] = 0;
            }
        }
    }

    /// <summary>The side whose value is most wrong, or −1. Each number carries its index through the search in its last bits.</summary>
    private int FindWorst(double noise)
    {
        const long ValueBits = -FiniteSides.Most;
        (Vector<double> largest, Vector<long> indices) = (Vector<double>.Zero, Vector<long>.Indices);
        ReadOnlySpan<Vector<double>> value = MemoryMarshal.Cast<double, Vector<double>>(Values);
        ReadOnlySpan<Vector<double>> sign = MemoryMarshal.Cast<double, Vector<double>>(signs);
        for (int k = 0; k < value.Length; k++, indices += Vector.Create<long>(Vector<long>.Count))
        {
            Vector<long> bits = Vector.AsVectorInt64(value[k] * sign[k]);
            largest = Vector.MaxNative(largest, Vector.AsVectorDouble((bits & Vector.Create(ValueBits)) | indices));
        }

        double worst = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            worst = double.MaxNative(worst, largest[lane]);
        }

        int index = (int)(BitConverter.DoubleToInt64Bits(worst) & ~ValueBits);
        return values[index] * signs[index] > noise ? index : -1;
    }

    /// <summary>Lets a side enter or leave. If its pivot is too small it does neither, and leaves its row as the next term.</summary>
    private bool TryPivot(int p)
    {
        MatrixSpan known = terms.Block(0, 0, used, sides.Width);
        Span<double> row = terms.Row(used)[..sides.Width], column = coefficients.AsSpan(0, used);
        ReadOnlySpan<double> weight = weights.AsSpan(0, column.Length);
        for (int t = 0; t < column.Length; t++)
        {
            column[t] = weight[t] * known[t, p];
        }

        row.Clear();
        algebra.AddTransposedProduct(1, known, column, row);
        bool isLeaving = isMember[p];
        double pivot = isLeaving ? row[p] - 2 : row[p], value = values[p] / pivot;
        if (!((isLeaving == (p == Border) ? pivot : -pivot) > SmallestPivot))
        {
            return false;
        }

        algebra.AddScaled(-value, row, Values);
        (row[p], weights[used++]) = (row[p] - 1, -1 / pivot);
        (values[p], signs[p], isMember[p]) = isLeaving ? (-value, p == Border ? -1 : 1, false) : (value, -1, true);
        return true;
    }

    /// <summary>Makes room for a side that depends on the members: the one whose multiplier would reach 0 first leaves.</summary>
    private bool TryExchange(int p)
    {
        (int leaving, double shortest) = (-1, double.PositiveInfinity);
        for (int k = 0; k < sides.Width; k++)
        {
            double rate = terms[used, k];
            if (signs[k] < 0 && rate > SmallestPivot && values[k] < shortest * rate)
            {
                (leaving, shortest) = (k, values[k] / rate);
            }
        }

        return leaving >= 0 && TryPivot(leaving) && TryPivot(p);
    }

    /// <summary>Also turns the values into the multipliers of all the sides.</summary>
    private void WriteWorkingSet()
    {
        ReadOnlySpan<Member> all = sides.All;
        for (int k = 0; k < all.Length; k++)
        {
            if (isMember[k] && set.Sides[all[k].Constraint] == 0 && set.Count < problem.VariableCount)
            {
                set.Add(all[k].Constraint, all[k].Side, all[k].Scale, values[k]);
            }
            else
            {
                values[k] = 0;
            }
        }
    }

    /// <summary>Moves x to where the multipliers balance the objective, and checks the rest of the KKT conditions there.</summary>
    private bool MoveToSolution(double relaxation)
    {
        Span<double> w = coefficients.AsSpan(0, problem.VariableCount);
        algebra.Multiply(sides.Normals, Values, w);
        algebra.AddScaled(-1, problem.Shift, w);
        problem.Move(w, isStep: false);
        problem.Relaxation = relaxation;
        bool isSolved = problem.IsFinite;
        foreach ((int constraint, int side, _, _) in set.Members)
        {
            isSolved &= Math.Abs(problem.Violation(constraint, side)) <= problem.Rounding(constraint, side);
        }

        return isSolved && problem.FindViolated(set.Sides, stackalloc int[FiniteSides.Most], signs, FiniteSides.Most) == 0;
    }

    /// <summary>Stationarity in ζ.</summary>
    private bool IsBalanced(LinfPenalty penalty)
    {
        const double Tolerance = 1e-12;
        double share = set.RowMultiplierSum() / penalty.Slope(problem.Relaxation);
        return share <= 1 + Tolerance && (problem.Relaxation == 0 || share >= 1 - Tolerance);
    }
}
