using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;

namespace HpcNlp.Cones;

/// <summary>Newton's equations P dx − Aᵀdz = f and −A dx − W²dz = g, by a sparse LDLᵀ. It serves all programs with one pattern.</summary>
/// <remarks>
/// The eigenvalues of a cone's W² spread as 1/μ², so as a dense block it would lose the least. Its rows are mixed by the eigenvectors
/// instead, which leaves a diagonal. A large cone keeps the rows of its tail, and three mixed rows correct them. A plain row with one
/// variable only adds to P's diagonal.
/// </remarks>
internal sealed class ConeSystem
{
    /// <summary>A cone with at most so many rows has them all mixed.</summary>
    private const int SmallCone = 4, LargeConeMixes = 3;

    private readonly SparsePattern pattern, hessianPattern;
    private readonly SparseLdl ldl;
    private readonly Mixing[] mixings;

    /// <summary>The plain rows that are in the matrix, and those that only add to the diagonal.</summary>
    private readonly int[] kept, folded;

    /// <summary>For each entry of a cone's rows, its place in a mixed row.</summary>
    private readonly int[] places;

    /// <summary>W⁻² for each plain row.</summary>
    private readonly double[] weights;
    private readonly double[] mixes, solution;
    private ConeProgram program;

    /// <exception cref="OperationCanceledException">The clock has run out.</exception>
    /// <exception cref="InsufficientMemoryException">The factor does not fit.</exception>
    public ConeSystem(ConeProgram program, DenseAlgebra algebra, Clock clock)
    {
        (this.program, pattern, hessianPattern) = (program, program.Pattern, program.HessianPattern);
        int n = program.VariableCount, order = n;
        int[] plain =
        [
            .. Enumerable.Range(0, program.FirstConeRow),
            .. program.Cones.Where(cone => cone.Size > SmallCone).SelectMany(cone => Enumerable.Range(cone.First + 1, cone.Size - 1)),
        ];
        (kept, folded) = (Array.FindAll(plain, i => pattern.Row(i).Length != 1), Array.FindAll(plain, i => pattern.Row(i).Length == 1));
        List<int> rows = [.. hessianPattern.Columns], columns = [.. hessianPattern.Columns];
        hessianPattern.WriteRows(CollectionsMarshal.AsSpan(rows));
        void AddRow(ReadOnlySpan<int> variables)
        {
            columns.AddRange(variables);
            columns.Add(order);
            while (rows.Count < columns.Count)
            {
                rows.Add(order);
            }

            order++;
        }

        Array.ForEach(kept, i => AddRow(pattern.Row(i)));
        (mixings, places) = (new Mixing[program.Cones.Length], new int[pattern.Count]);
        List<int> union = [];
        int[] seen = new int[n];
        int mixCount = 0;
        foreach (var (c, cone) in program.Cones.Index())
        {
            union.Clear();
            for (int k = pattern.Starts[cone.First]; k < pattern.Starts[cone.End]; k++)
            {
                int j = pattern.Columns[k];
                if (seen[j] >= union.Count || union[seen[j]] != j)
                {
                    seen[j] = union.Count;
                    union.Add(j);
                }

                places[k] = seen[j];
            }

            mixings[c] = new Mixing(cone.Size > SmallCone ? LargeConeMixes : cone.Size, union.Count, mixCount, order, rows.Count);
            mixCount += mixings[c].Count * cone.Size;
            for (int r = 0; r < mixings[c].Count; r++)
            {
                AddRow(CollectionsMarshal.AsSpan(union));
            }
        }

        var tree = new AssemblyTree(order, [.. rows], [.. columns], clock.Deadline);
        DenseLimits.Check(tree.Bytes, tree.MostEntries, $"{n} variables and {program.Cones.Length} cones", "with a sparse factor", "");
        ldl = new SparseLdl(algebra, tree, clock);
        (weights, mixes, solution) = (new double[program.RowCount], new double[mixCount], new double[order]);
    }

    /// <summary>Takes another program. False if its pattern is not the same.</summary>
    public bool TryLoad(ConeProgram other)
    {
        static bool AreSame(SparsePattern a, SparsePattern b) => a.Starts.SequenceEqual(b.Starts) && a.Columns.SequenceEqual(b.Columns);
        bool fits = AreSame(pattern, other.Pattern) && AreSame(hessianPattern, other.HessianPattern)
            && program.Cones.SequenceEqual(other.Cones);
        program = fits ? other : program;
        ldl.Reset();
        return fits;
    }

    /// <param name="scaling">W.</param>
    /// <param name="shift">What is added to P's diagonal.</param>
    /// <param name="relaxation">W² for an equation. The same is added to every other W².</param>
    public void Factor(NesterovTodd scaling, double shift, double relaxation)
    {
        weights.AsSpan(0, program.FirstSquare).Fill(1 / relaxation);
        weights.AsSpan(program.FirstSquare..program.FirstInequality).Fill(1);
        for (int i = program.FirstInequality; i < program.FirstConeRow; i++)
        {
            weights[i] = 1 / (scaling.Points[i] * scaling.Points[i] + relaxation);
        }

        for (int c = 0; c < mixings.Length; c++)
        {
            FillCone(program.Cones[c], mixings[c], scaling.Points, scaling.Factors[c], relaxation);
        }

        (double[] values, double[] entries, int[] starts) = (ldl.Values, program.Entries, pattern.Starts);
        program.Hessian.CopyTo(values, 0);
        for (int j = 0; j < program.VariableCount; j++)
        {
            values[hessianPattern.Starts[j]] += shift;
        }

        foreach (int i in folded)
        {
            values[hessianPattern.Starts[pattern.Columns[starts[i]]]] += weights[i] * entries[starts[i]] * entries[starts[i]];
        }

        int next = hessianPattern.Count;
        foreach (int i in kept)
        {
            Span<double> row = entries.AsSpan(starts[i]..starts[i + 1]);
            row.CopyTo(values.AsSpan(next));
            next += row.Length;
            values[next++] = -1 / weights[i];
        }

        ldl.Factor();
    }

    /// <summary>Replaces f with dx, and writes dz.</summary>
    public void Solve(double[] f, double[] g, double[] dz)
    {
        (int n, double[] entries, int[] starts, int[] columns) = (f.Length, program.Entries, pattern.Starts, pattern.Columns);
        f.CopyTo(solution, 0);
        foreach (int i in folded)
        {
            solution[columns[starts[i]]] -= entries[starts[i]] * weights[i] * g[i];
        }

        for (int k = 0; k < kept.Length; k++)
        {
            solution[n + k] = -g[kept[k]];
        }

        Cone[] cones = program.Cones;
        for (int c = 0; c < cones.Length; c++)
        {
            ref Mixing mixing = ref mixings[c];
            ReadOnlySpan<double> own = cones[c].Of(g), mix = mixes.AsSpan(mixing.FirstMix);
            int k = 0;
            foreach (ref double mixed in solution.AsSpan(mixing.FirstNode, mixing.Count))
            {
                double sum = 0;
                foreach (double value in own)
                {
                    sum -= mix[k++] * value;
                }

                mixed = sum;
            }
        }

        ldl.Solve(solution);
        solution.AsSpan(0, n).CopyTo(f);
        Array.Clear(dz);
        foreach (int i in folded)
        {
            dz[i] = -weights[i] * (entries[starts[i]] * f[columns[starts[i]]] + g[i]);
        }

        for (int k = 0; k < kept.Length; k++)
        {
            dz[kept[k]] = -solution[n + k];
        }

        for (int c = 0; c < cones.Length; c++)
        {
            ref Mixing mixing = ref mixings[c];
            Span<double> own = cones[c].Of(dz), mix = mixes.AsSpan(mixing.FirstMix);
            int k = 0;
            foreach (double force in solution.AsSpan(mixing.FirstNode, mixing.Count))
            {
                foreach (ref double value in own)
                {
                    value -= mix[k++] * force;
                }
            }
        }
    }

    /// <summary>
    /// With u along w₁ and ρ = w₀ + ‖w₁‖, W² is η²ρ² along (1, u), η²/ρ² along (1, −u), and η² on the rest of the tail.
    /// </summary>
    private void FillCone(Cone cone, Mixing mixing, double[] points, double factor, double relaxation)
    {
        int size = cone.Size;
        Span<double> w = cone.Of(points), mix = mixes.AsSpan(mixing.FirstMix, mixing.Count * size);
        double length = Jordan.TailNorm(w), stretch = (w[0] + length) * (w[0] + length), level = factor * factor;
        WriteEigenvectors(w, length, mix);
        cone.Of(weights).Fill(1 / (level + relaxation));
        (double[] entries, int[] starts) = (program.Entries, pattern.Starts);
        for (int r = 0; r < mixing.Count; r++)
        {
            Span<double> row = ldl.Values.AsSpan(mixing.FirstValue + r * (mixing.Width + 1), mixing.Width + 1);
            row.Clear();
            for (int i = 0; i < size; i++)
            {
                double share = mix[r * size + i];
                for (int k = starts[cone.First + i], end = starts[cone.First + i + 1]; k < end; k++)
                {
                    row[places[k]] += share * entries[k];
                }
            }

            // The third row of a large cone takes u out of its plain rows again.
            double eigenvalue = relaxation + (r == 0 ? level * stretch : r == 1 ? level / stretch : level);
            row[^1] = r == 2 && size > SmallCone ? eigenvalue : -eigenvalue;
        }
    }

    /// <summary>(1, ±u)/√2; and then u for a large cone, or a basis at right angles to it from a Householder reflection.</summary>
    private static void WriteEigenvectors(ReadOnlySpan<double> w, double length, Span<double> mix)
    {
        int size = w.Length;
        double half = Math.Sqrt(0.5), inverse = length > 0 ? 1 / length : 0, first = length > 0 ? w[1] * inverse : 1;
        double sign = double.CopySign(1, first), reflection = 1 / (1 + Math.Abs(first));
        mix[0] = mix[size] = half;
        for (int k = 1; k < size; k++)
        {
            double u = k == 1 ? first : w[k] * inverse;
            (mix[k], mix[size + k]) = (half * u, -half * u);
            for (int r = 2; r * size < mix.Length; r++)
            {
                mix[r * size + k] = size > SmallCone ? u : (k == r ? 1 : 0) - reflection * w[r] * inverse * (k == 1 ? u + sign : u);
            }
        }
    }

    /// <summary>A cone's mixed rows: how many, their number of variables, and where their shares, unknowns and entries begin.</summary>
    private readonly record struct Mixing(int Count, int Width, int FirstMix, int FirstNode, int FirstValue);
}
