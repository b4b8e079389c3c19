using HpcNlp.Cones;
using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>Where a row of a cone program comes from.</summary>
/// <param name="Index">The model's row, or the number of rows plus a variable for its bound; −1 for neither.</param>
/// <param name="Sign">+1 for a lower side, and −1 for an upper one.</param>
/// <param name="IsSquared">Whether the model's row is the head's square less the tail's, and not the head less the tail's length.</param>
internal readonly record struct Source(int Index, int Sign, bool IsSquared = false)
{
    public static Source None => new(-1, 0);
}

/// <summary>Gathers the rows of a <see cref="ConeProgram"/> in any order.</summary>
internal sealed class ConeBuilder
{
    private readonly List<Cone> cones = [];

    public RowList Equations { get; } = new();

    public RowList Squares { get; } = new();

    public RowList Inequalities { get; } = new();

    /// <summary>The heads and the tails of the cones.</summary>
    public RowList ConeRows { get; } = new();

    /// <summary>The terms of ½xᵀPx.</summary>
    public List<Product> Products { get; } = [];

    /// <summary>Makes a cone of the rows that are in none yet.</summary>
    public void EndCone(ConeForm form)
    {
        int first = cones.Count == 0 ? 0 : cones[^1].End;
        cones.Add(new Cone(first, ConeRows.Offsets.Count - first, form));
    }

    /// <summary>The program, and the source of each row.</summary>
    public (ConeProgram Program, Source[] Sources) Build(int variableCount, Parts objective)
    {
        RowList[] lists = [Equations, Squares, Inequalities, ConeRows];
        int m = lists.Sum(list => list.Offsets.Count), count = lists.Sum(list => list.Columns.Count);
        var (starts, offsets, sources) = (new int[m + 1], new double[m], new Source[m]);
        var (columns, entries) = (new int[count], new double[count]);
        int row = 0;
        foreach (RowList list in lists)
        {
            int first = starts[row];
            list.Columns.CopyTo(columns, first);
            list.Entries.CopyTo(entries, first);
            list.Offsets.CopyTo(offsets, row);
            list.Sources.CopyTo(sources, row);
            list.Ends.ForEach(end => starts[++row] = first + end);
        }

        var costs = new double[variableCount];
        objective.Linear.ForEach(term => costs[term.Slot] += term.Weight);
        SparsePattern square = SparsePattern.FromEntries(
            variableCount,
            [.. Enumerable.Range(0, variableCount), .. Products.Select(product => product.First)],
            [.. Enumerable.Range(0, variableCount), .. Products.Select(product => product.Second)]);
        var hessian = new double[square.Count];
        Products.ForEach(one => hessian[square.Find(one.First, one.Second)] += (one.First == one.Second ? 2 : 1) * one.Weight);
        var program = new ConeProgram
        {
            HessianPattern = square,
            Hessian = hessian,
            Costs = costs,
            Constant = objective.Constant,
            Pattern = new SparsePattern(starts, columns),
            Entries = entries,
            Offsets = offsets,
            FirstSquare = Equations.Offsets.Count,
            FirstInequality = Equations.Offsets.Count + Squares.Offsets.Count,
            Cones = [.. cones.Select(cone => cone with { First = cone.First + m - ConeRows.Offsets.Count })],
        };
        return (program, sources);
    }

    /// <summary>Affine rows of one kind.</summary>
    internal sealed class RowList
    {
        public List<int> Columns { get; } = [];

        public List<double> Entries { get; } = [];

        public List<int> Ends { get; } = [];

        public List<double> Offsets { get; } = [];

        public List<Source> Sources { get; } = [];

        /// <summary>Adds a multiple of the affine part of a function, plus a constant.</summary>
        public void Add(Parts function, double factor, Source source, double constant = 0)
        {
            function.MergeLinear();
            foreach (var (variable, weight) in function.Linear)
            {
                if (weight != 0)
                {
                    Columns.Add(variable);
                    Entries.Add(factor * weight);
                }
            }

            Ends.Add(Columns.Count);
            Offsets.Add(factor * function.Constant + constant);
            Sources.Add(source);
        }
    }
}
