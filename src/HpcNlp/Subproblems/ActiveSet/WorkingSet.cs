using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>A constraint held at one of its sides.</summary>
/// <param name="Constraint">Its number in the <see cref="LeastDistanceProblem"/>.</param>
/// <param name="Side">+1 for the lower side, −1 for the upper.</param>
/// <param name="Scale">Brings its normal to length 1.</param>
/// <param name="IsEquality">Whether its multiplier may take either sign.</param>
internal readonly record struct Member(int Constraint, int Side, double Scale, bool IsEquality);

/// <summary>What the matrices of a <see cref="WorkingSet"/> hold. N has the members' oriented unit normals for rows.</summary>
internal enum Factorization
{
    None,

    /// <summary>The basis is N, and the triangle is T with NNᵀ = TᵀT. Fast to form, but it squares the condition number.</summary>
    Cholesky,

    /// <summary>The basis has orthonormal rows Q, and the triangle is T with N = TᵀQ.</summary>
    Orthogonal,
}

/// <summary>The constraints that are held as equations, their multipliers, and the factorization of their normals.</summary>
internal sealed class WorkingSet
{
    private readonly LeastDistanceProblem problem;
    private readonly Member[] members;
    private readonly sbyte[] sides;
    private readonly int[] numbers;
    private readonly double[] multipliers;
    private Factorization factorization;

    /// <summary>The matrices and the elasticity that the factorization is of.</summary>
    private (int Version, double Elasticity) normals;

    public WorkingSet(LeastDistanceProblem problem)
    {
        this.problem = problem;
        int capacity = problem.VariableCount + 2; // a vertex in (x, ζ), and one constraint on its way in
        (members, numbers, sides) = (new Member[capacity], new int[capacity], new sbyte[problem.Lower.Length]);
        multipliers = new double[capacity];
    }

    public int Capacity => members.Length;

    public int Count { get; private set; }

    /// <summary>Grows whenever the members change.</summary>
    public int Version { get; private set; }

    /// <summary>How many variables are held at a bound.</summary>
    public int HeldBounds => problem.VariableCount - Sides.Slice(problem.RowCount, problem.VariableCount).Count((sbyte)0);

    public Matrix Basis => field ??= Matrix.Padded(members.Length, members.Length - 1);

    public Matrix Triangle => field ??= Matrix.Padded(members.Length, members.Length);

    /// <summary>Falls back to none when the problem's normals change.</summary>
    public Factorization Factorization
    {
        get => normals == (problem.Version, problem.Elasticity) ? factorization : Factorization.None;
        set => (factorization, normals) = (value, (problem.Version, problem.Elasticity));
    }

    public Span<Member> Members => members.AsSpan(0, Count);

    /// <summary>λ, one for each member's unit normal: w + v = Nᵀλ.</summary>
    public Span<double> Multipliers => multipliers.AsSpan(0, Count);

    /// <summary>For each constraint, its side if it is a member and otherwise 0.</summary>
    public ReadOnlySpan<sbyte> Sides => sides;

    public MatrixSpan BasisRows => Basis.Block(0, 0, Count, problem.Dimension);

    public MatrixSpan Factor => Triangle.Block(0, 0, Count, Count);

    public Span<double> BasisRow(int position) => Basis.Row(position)[..problem.Dimension];

    /// <summary>The side of a member; or for an equality, the side that its multiplier pushes on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PushedSide(int position) => members[position].Side * (members[position].IsEquality && multipliers[position] < 0 ? -1 : 1);

    /// <summary>Appends a member. Its place in the factorization is the caller's to fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int constraint, int side, double scale = 0, double multiplier = 0)
    {
        (members[Count], multipliers[Count]) = (new(constraint, side, scale, problem.IsEquality(constraint)), multiplier);
        sides[constraint] = (sbyte)side;
        Count++;
        Version++;
    }

    /// <summary>Makes the members those with a side that is not 0, as far as there is room.</summary>
    public void Assign(ReadOnlySpan<sbyte> sides)
    {
        Clear();
        for (int c = 0; c < sides.Length && Count < problem.VariableCount; c++)
        {
            if (sides[c] != 0)
            {
                Add(c, sides[c]);
            }
        }
    }

    public void RemoveAt(int position)
    {
        sides[members[position].Constraint] = 0;
        Members[(position + 1)..].CopyTo(Members[position..]);
        Multipliers[(position + 1)..].CopyTo(Multipliers[position..]);
        Count--;
        Version++;
    }

    /// <summary>Keeps the members at the given ascending positions.</summary>
    public void Keep(ReadOnlySpan<int> positions)
    {
        Version++;
        foreach (Member member in Members)
        {
            sides[member.Constraint] = 0;
        }

        for (Count = 0; Count < positions.Length; Count++)
        {
            (members[Count], multipliers[Count]) = (members[positions[Count]], multipliers[positions[Count]]);
            sides[members[Count].Constraint] = (sbyte)members[Count].Side;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Clear()
    {
        foreach (ref Member member in Members)
        {
            sides[member.Constraint] = 0;
        }

        (Count, factorization) = (0, Factorization.None);
        Version++;
    }

    /// <summary>Makes the members of an earlier solve a valid first guess for the problem as it is now.</summary>
    public void Revalidate()
    {
        int kept = 0;
        for (int k = 0; k < Count; k++)
        {
            (int constraint, int side, double scale, bool wasEquality) = members[k];
            bool isEquality = problem.IsEquality(constraint);
            if (wasEquality && !isEquality && multipliers[k] < 0)
            {
                (side, factorization) = (-side, Factorization.None);
            }

            members[k] = new(constraint, side, scale, isEquality);
            if (constraint < problem.ConstraintCount && double.IsFinite(problem.Bound(constraint, side)) && kept < problem.Dimension)
            {
                numbers[kept++] = k;
            }
        }

        factorization = kept < Count ? Factorization.None : factorization;
        Keep(numbers.AsSpan(0, kept));
        for (int c = 0, end = problem.ConstraintCount; c < end && Factorization == Factorization.None; c++)
        {
            if (problem.IsEquality(c) && sides[c] == 0 && Count < problem.Dimension)
            {
                Add(c, 1);
            }
        }
    }

    /// <summary>Brings the normals of the members from a position on into the pool.</summary>
    public void LoadNormals(int from)
    {
        for (int k = from; k < Count; k++)
        {
            numbers[k] = members[k].Constraint;
        }

        problem.LoadNormals(numbers.AsSpan(from..Count));
    }

    /// <summary>Writes the unit normals of the members from a position on into their rows of the basis.</summary>
    public void WriteNormals(int from)
    {
        LoadNormals(from);
        for (int k = from; k < Count; k++)
        {
            members[k] = members[k] with { Scale = problem.UnitScale(numbers[k]) };
            problem.WriteNormal(numbers[k], members[k].Side, members[k].Scale, BasisRow(k));
        }
    }

    /// <summary>‖y‖₁ over the rows, in the units of the problem as it was given.</summary>
    public double RowMultiplierSum()
    {
        double sum = 0;
        for (int k = 0; k < Count; k++)
        {
            sum += members[k].Constraint < problem.RowCount ? Math.Abs(multipliers[k]) * members[k].Scale : 0;
        }

        return sum;
    }
}
