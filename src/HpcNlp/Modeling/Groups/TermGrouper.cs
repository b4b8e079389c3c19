using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Kernels;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Groups;

/// <summary>Finds the formulas that a tape repeats, and takes them out of it.</summary>
/// <remarks>
/// Terms in the same variables form one line, such as the four flows of a branch, since they share work and entries of the Hessian.
/// Lines with the same signature form a group.
/// </remarks>
internal sealed class TermGrouper
{
    /// <summary>A formula with fewer lines does not repay its symbolic derivatives.</summary>
    private const int FewestLines = 8;

    /// <summary>With more variables or products, the tape's loops over a gradient or a matrix are faster than a table of entries.</summary>
    private const int MostVariables = 16, MostProducts = 16;

    /// <summary>Limits on a line, which keep its kernel small.</summary>
    private const int MostTerms = 256, MostDepth = 200, MostNumbers = 4096;

    private readonly Tape tape;
    private readonly Outline[] outlines;
    private readonly List<Use> uses = [];
    private readonly List<int> operands = [];
    private readonly Dictionary<string, Table> tables = [];

    private TermGrouper(Tape tape) => (this.tape, outlines) = (tape, new Outline[tape.SlotCount]);

    /// <summary>The groups, and a tape of all that is in none of them.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public static (TermGroup[] Groups, Tape Others) Split(Tape tape, Deadline deadline) =>
        tape.Objective.Terms.Length + tape.CurvedRows.Sum(i => tape.Constraints[i].Terms.Length + tape.Constraints[i].Products.Length)
            < FewestLines ? ([], tape) : new TermGrouper(tape).Run(deadline);

    private (TermGroup[], Tape) Run(Deadline deadline)
    {
        for (int slot = 0; slot < outlines.Length; slot++)
        {
            outlines[slot] = Describe(slot);
        }

        AddUses(-1, tape.Objective);
        Array.ForEach(tape.CurvedRows, row => AddUses(row, tape.Constraints[row]));
        var (starts, order) = GatherByVariables();
        Use[] sorted = Array.ConvertAll(order, use => uses[use]);
        var setsOfSize = new int[MostTerms + 2];
        for (int set = 0; set + 1 < starts.Length; set++)
        {
            setsOfSize[Math.Min(starts[set + 1] - starts[set], MostTerms + 1)]++;
        }

        // Terms that share their variables with many others, as the residuals of a fit do, are lines of their own.
        var reader = new TermReader(tape);
        for (int set = 0; set + 1 < starts.Length; set++)
        {
            int size = starts[set + 1] - starts[set], length = size <= MostTerms && setsOfSize[size] >= FewestLines ? size : 1;
            for (int first = starts[set]; first < starts[set + 1]; first += length)
            {
                deadline.ThrowIfPassed(first);
                AddLine(reader, sorted.AsSpan(first, length), first);
            }
        }

        var isTaken = new bool[uses.Count];
        List<TermGroup> groups = [];
        foreach (Table table in tables.Values.Where(table => table.Firsts.Count >= FewestLines))
        {
            groups.Add(table.ToGroup(reader, sorted.AsSpan(table.Firsts[0], table.Length)));
            foreach (int first in table.Firsts)
            {
                for (int k = first; k < first + table.Length; k++)
                {
                    isTaken[order[k]] = true;
                }
            }
        }

        return groups.Count == 0 ? ([], tape) : ([.. groups], Remainder(isTaken));
    }

    private Outline Describe(int slot)
    {
        if (slot < tape.LeafCount)
        {
            return slot < tape.VariableCount ? new Outline(slot, slot, 1UL << (int)((uint)slot * 2654435769 >> 26), 0, 0) : Outline.Empty;
        }

        Outline all = Outline.Empty;
        var (op, a, _) = tape.Code[slot - tape.LeafCount];
        foreach (int operand in tape.OperandsOf(slot, operands))
        {
            all = all.With(outlines[operand]);
        }

        RowFunction? rows = op == Operator.Call ? tape.Calls[a].Function as RowFunction : null;
        bool isBlock = op == Operator.QuadraticForm || (rows is not null && !rows.IsOneCall)
            || (op == Operator.Call && tape.Calls[a].IsRankOne);
        return all with { Depth = isBlock ? MostDepth : all.Depth + 1, Call = rows is null ? all.Call : slot };
    }

    private void AddUses(int row, Polynomial function)
    {
        foreach (var (first, second, weight) in row >= 0 && function.Products.Length <= MostProducts ? function.Products : [])
        {
            uses.Add(new Use(row, weight, first, second));
        }

        foreach (var (slot, weight) in function.Terms)
        {
            uses.Add(new Use(row, weight, slot));
        }
    }

    /// <summary>Sorts the uses by their sets of variables, and leaves out those that suit no kernel.</summary>
    private (int[] Starts, int[] Order) GatherByVariables()
    {
        var numbers = new Dictionary<Outline, int>();
        var sets = new int[uses.Count];
        for (int k = 0; k < sets.Length; k++)
        {
            var (row, _, slot, other) = uses[k];
            Outline outline = other < 0 ? outlines[slot] : outlines[slot].With(outlines[other]);
            bool suits = outline.Depth < MostDepth && outline.Bits != 0
                && (outline.Call > 0 || BitOperations.PopCount(outline.Bits) <= MostVariables);
            sets[k] = -1;
            if (suits)
            {
                ref int number =
                    ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, outline with { Depth = row < 0 ? 1 : 0 }, out bool exists);
                sets[k] = number = exists ? number : numbers.Count - 1;
            }
        }

        return SparsePattern.Group(numbers.Count, sets);
    }

    private void AddLine(TermReader reader, ReadOnlySpan<Use> line, int first)
    {
        if (reader.TrySpell(line) && reader.Numbers.Count <= MostNumbers)
        {
            ref Table? table = ref CollectionsMarshal.GetValueRefOrAddDefault(
                tables.GetAlternateLookup<ReadOnlySpan<char>>(), reader.Signature, out _);
            (table ??= new Table(line.Length)).Add(reader, first);
        }
    }

    private Tape Remainder(bool[] isTaken)
    {
        int next = 0;
        Polynomial Without(int row, Polynomial function)
        {
            Product[] products = row >= 0 && function.Products.Length <= MostProducts ? Keep(function.Products) : function.Products;
            return new(function.Constant, function.Variables, function.Coefficients, products, Keep(function.Terms), function.Degree);
        }

        T[] Keep<T>(T[] items)
        {
            int first = next;
            next += items.Length;
            return isTaken.AsSpan(first, items.Length).Contains(false) ? KeepFrom(items, isTaken, first) : [];
        }

        Polynomial objective = Without(-1, tape.Objective);
        Polynomial[] constraints = [.. tape.Constraints];
        Array.ForEach(tape.CurvedRows, row => constraints[row] = Without(row, constraints[row]));
        return tape.Prune(objective, constraints);
    }

    private static T[] KeepFrom<T>(T[] items, bool[] isTaken, int first) => [.. items.Where((_, k) => !isTaken[first + k])];

    /// <summary>
    /// What a slot depends on: its least and greatest variables, a bit for each, its last sub-function call, and its depth.
    /// </summary>
    private readonly record struct Outline(int Least, int Greatest, ulong Bits, int Call, int Depth)
    {
        public static Outline Empty => new(int.MaxValue, -1, 0, 0, 0);

        public Outline With(in Outline other) => new(
            Math.Min(Least, other.Least), Math.Max(Greatest, other.Greatest), Bits | other.Bits, Math.Max(Call, other.Call),
            Math.Max(Depth, other.Depth));
    }

    /// <summary>The lines that have one signature, each of so many terms, one line after another.</summary>
    private sealed class Table(int length)
    {
        private readonly List<int> leaves = [], rows = [];
        private readonly List<double> numbers = [];

        public int Length => length;

        /// <summary>The first use of each line.</summary>
        public List<int> Firsts { get; } = [];

        public void Add(TermReader reader, int first)
        {
            Firsts.Add(first);
            leaves.AddRange(reader.Leaves);
            numbers.AddRange(reader.Numbers);
            foreach (var (row, _) in reader.Outputs)
            {
                rows.Add(row);
            }
        }

        public TermGroup ToGroup(TermReader reader, ReadOnlySpan<Use> firstLine)
        {
            double[][] columns = Columns(numbers);
            int[][] slots = Columns(leaves);
            bool[] areCommon = Array.ConvertAll(slots, column => TermGroup.Merge(column).Length == 1);
            Kernel kernel = reader.Write(firstLine, Array.ConvertAll(columns, column => Vectors.AreAll(column, column[0])), areCommon);
            GroupInput[] inputs =
                [.. reader.Origins.Select(k => k >= 0 ? new GroupInput(slots[k], null, areCommon[k]) : new(null, columns[~k]))];
            return new TermGroup(kernel, [.. reader.Outputs.Select(output => output.Node)], inputs, length, Columns(rows));
        }

        private T[][] Columns<T>(List<T> lines)
        {
            T[][] columns = [.. Enumerable.Range(0, lines.Count / Firsts.Count).Select(_ => new T[Firsts.Count])];
            for (int line = 0, at = 0; line < Firsts.Count; line++)
            {
                foreach (T[] column in columns)
                {
                    column[line] = lines[at++];
                }
            }

            return columns;
        }
    }
}
