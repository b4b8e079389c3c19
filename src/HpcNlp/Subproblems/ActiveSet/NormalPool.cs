using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// The transformed normals aᵀR⁻¹ of the constraints that have mattered so far. Each costs n² flops and most constraints never
/// become active, so they are made on demand, in batches, and kept for as long as A and R stay the same.
/// </summary>
internal sealed class NormalPool
{
    private readonly DenseAlgebra algebra;
    private readonly Matrix normals;
    private readonly int[] slots, constraints;
    private readonly double[] norms;
    private int transformed;

    public NormalPool(DenseAlgebra algebra, int variables, int constraintCount)
    {
        this.algebra = algebra;
        int capacity = Math.Min(constraintCount, variables + variables / 2 + Candidates.Capacity);
        normals = Matrix.Padded(capacity, variables);
        (slots, constraints, norms) = (new int[constraintCount], new int[capacity], new double[capacity]);
        Array.Fill(slots, -1);
    }

    public int Count { get; private set; }

    public int ConstraintIn(int slot) => constraints[slot];

    public int SlotOf(int constraint) => slots[constraint];

    public ReadOnlySpan<double> Normal(int slot) => normals.Row(slot);

    public double SquaredNorm(int slot) => norms[slot];

    public ReadOnlyMatrixSpan Leading(int count) => normals.Block(0, 0, count, normals.Columns);

    public void Clear()
    {
        foreach (int constraint in constraints.AsSpan(0, Count))
        {
            slots[constraint] = -1;
        }

        Count = transformed = 0;
    }

    /// <summary>Makes sure that the given constraints have their normals here. Others may lose theirs.</summary>
    public void Load(ReadOnlySpan<int> wanted, Matrix rows, QpHessian hessian)
    {
        int missing = 0;
        foreach (int constraint in wanted)
        {
            missing += slots[constraint] < 0 ? 1 : 0;
        }

        if (missing == 0)
        {
            return;
        }

        if (Count + missing > constraints.Length)
        {
            Clear();
        }

        foreach (int constraint in wanted)
        {
            if (slots[constraint] < 0)
            {
                constraints[Count++] = constraint;
            }
        }

        Transform(rows, hessian);
    }

    /// <summary>Moves a constraint to a slot, and that slot's tenant to where the constraint was.</summary>
    public void Move(int constraint, int slot)
    {
        int from = slots[constraint];
        if (from != slot)
        {
            Span<double> first = normals.Row(from), second = normals.Row(slot);
            for (int j = 0; j < first.Length; j++)
            {
                (first[j], second[j]) = (second[j], first[j]);
            }

            (norms[from], norms[slot]) = (norms[slot], norms[from]);
            (constraints[from], constraints[slot]) = (constraints[slot], constraint);
            (slots[constraints[from]], slots[constraint]) = (from, slot);
        }
    }

    private void Transform(Matrix rows, QpHessian hessian)
    {
        const int SortedFrom = 32;
        int n = normals.Columns;
        if (n >= SortedFrom)
        {
            // Bounds in order form a staircase of leading zeros, which the triangular solve skips.
            constraints.AsSpan(transformed..Count).Sort();
        }

        for (int slot = transformed; slot < Count; slot++)
        {
            int constraint = constraints[slot], variable = constraint - rows.Rows;
            slots[constraint] = slot;
            Span<double> normal = normals.Row(slot);
            if (variable < 0)
            {
                rows.Row(constraint).CopyTo(normal);
                continue;
            }

            normal.Clear();
            if (variable < n)
            {
                normal[variable] = 1;
            }
        }

        hessian.SolveFromRight(normals.Block(transformed, 0, Count - transformed, n));
        for (; transformed < Count; transformed++)
        {
            norms[transformed] = algebra.Dot(normals.Row(transformed), normals.Row(transformed));
        }
    }
}
