using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace HpcNlp.Cones;

/// <summary>Scales a copy of a cone program, so that its entries are near 1 whatever units it came in.</summary>
/// <remarks>
/// Geometric means find the units, as in Curtis and Reid (1972). A last pass by the largest entries undoes the pull of tiny ones. The
/// rows of a cone share a scale, and so do the squares, whose scale is the root of the objective's.
/// </remarks>
internal sealed class ConeScales
{
    private const int GeometricPasses = 4;

    /// <summary>The runs of rows that share a scale, and whether each has several variables. With one, it shows no unit.</summary>
    private readonly List<(int First, int End, bool Links)> blocks = [];

    public ConeScales(ConeProgram source)
    {
        Program = source with
        {
            Hessian = [.. source.Hessian],
            Costs = [.. source.Costs],
            Entries = [.. source.Entries],
            Offsets = [.. source.Offsets],
        };
        (Variables, Rows) = (new double[source.VariableCount], new double[source.RowCount]);
        ListBlocks();
        FindUnits();
        Apply();
    }

    /// <summary>The scaled program.</summary>
    public ConeProgram Program { get; }

    /// <summary>What a scaled variable is multiplied by, to give the source's.</summary>
    public double[] Variables { get; }

    /// <summary>What each of the source's rows has been multiplied by.</summary>
    public double[] Rows { get; }

    /// <summary>What the source's objective has been multiplied by.</summary>
    public double Objective { get; private set; } = 1;

    /// <summary>Writes each parabola as ‖u‖² ≤ (a/β)β. A β near ‖u‖ keeps its head and its tail from cancelling.</summary>
    /// <param name="rows">Ax + b, which is kept so.</param>
    /// <param name="typical">The size of a row.</param>
    public void FitParabolas(double[] rows, double typical)
    {
        foreach (Cone cone in Program.Cones.Where(cone => cone.Form == ConeForm.Parabola))
        {
            int head = cone.First;
            double scale = Rows[head + 2], a = rows[head] + rows[head + 1];
            double root = Vectors.PowerOfTwo(Math.Max(typical, TensorPrimitives.Norm<double>(cone.Of(rows)[2..])));
            double factor = scale * scale / (root * Rows[head]), offset = Program.Offsets[head] + Program.Offsets[head + 1];
            TensorPrimitives.Multiply(Program.EntriesOf(head, head + 2), factor, Program.EntriesOf(head, head + 2));
            (Program.Offsets[head], Program.Offsets[head + 1]) = ((factor * offset + root) / 2, (factor * offset - root) / 2);
            (rows[head], rows[head + 1]) = ((factor * a + root) / 2, (factor * a - root) / 2);
            Rows[head] = Rows[head + 1] = scale;
        }
    }

    private void ListBlocks()
    {
        for (int i = 0; i < Program.FirstConeRow; i++)
        {
            if (i < Program.FirstSquare || i >= Program.FirstInequality)
            {
                AddBlock(i, i + 1);
            }
        }

        foreach (Cone cone in Program.Cones)
        {
            int split = cone.Form == ConeForm.Parabola ? cone.First + 2 : cone.First;
            AddBlock(cone.First, split);
            AddBlock(split, cone.End);
        }
    }

    private void AddBlock(int first, int end)
    {
        ReadOnlySpan<int> columns = Program.Pattern.Columns.AsSpan(Program.Pattern.Starts[first]..Program.Pattern.Starts[end]);
        blocks.Add((first, end, !columns.IsEmpty && columns.ContainsAnyExcept(columns[0])));
    }

    /// <summary>Works on binary logarithms. The costs, the squares and the root of P's diagonal count as blocks too.</summary>
    private void FindUnits()
    {
        int n = Variables.Length;
        var logs = new List<(int Column, float Log)>(Program.Entries.Length + 2 * n);
        List<int> ends = [];
        void Add(int column, double entry)
        {
            if (entry != 0)
            {
                logs.Add((column, Math.ILogB(entry)));
            }
        }

        void AddRows(int first, int end)
        {
            for (int k = Program.Pattern.Starts[first]; k < Program.Pattern.Starts[end]; k++)
            {
                Add(Program.Pattern.Columns[k], Program.Entries[k]);
            }

            ends.Add(logs.Count);
        }

        blocks.ForEach(block => AddRows(block.First, block.Links ? block.End : block.First));
        for (int j = 0; j < n; j++)
        {
            Add(j, Math.Sqrt(Math.Abs(Program.Hessian[Program.HessianPattern.Starts[j]])));
        }

        AddRows(Program.FirstSquare, Program.FirstInequality);
        for (int j = 0; j < n; j++)
        {
            Add(j, Program.Costs[j]);
        }

        ends.Add(logs.Count);
        double[] units = Balance(CollectionsMarshal.AsSpan(logs), ends, n);
        for (int j = 0; j < n; j++)
        {
            Variables[j] = Math.ScaleB(1, (int)Math.Round(units[j]));
        }
    }

    /// <summary>The logarithm of each column's scale, for blocks of entries that end at some places.</summary>
    private static double[] Balance(ReadOnlySpan<(int Column, float Log)> logs, List<int> ends, int n)
    {
        double[] units = new double[n];
        var totals = new (double Sum, double Count)[n];
        for (int pass = 0; pass < GeometricPasses; pass++)
        {
            Array.Clear(totals);
            for (int b = 0, first = 0; b < ends.Count; first = ends[b++])
            {
                ReadOnlySpan<(int Column, float Log)> block = logs[first..ends[b]];
                double sum = 0;
                foreach (var (column, log) in block)
                {
                    sum += log + units[column];
                }

                double level = sum / block.Length;
                foreach (var (column, log) in block)
                {
                    totals[column].Sum += log - level;
                    totals[column].Count++;
                }
            }

            for (int j = 0; j < n; j++)
            {
                units[j] = totals[j].Count == 0 ? 0 : -totals[j].Sum / totals[j].Count;
            }
        }

        var least = new double[n];
        Array.Fill(least, double.PositiveInfinity);
        for (int b = 0, first = 0; b < ends.Count; first = ends[b++])
        {
            double level = double.NegativeInfinity;
            foreach (var (column, log) in logs[first..ends[b]])
            {
                level = double.MaxNative(level, log + units[column]);
            }

            foreach (var (column, log) in logs[first..ends[b]])
            {
                least[column] = double.MinNative(least[column], level - log);
            }
        }

        return Array.ConvertAll(least, unit => double.IsFinite(unit) ? unit : 0);
    }

    private void Apply()
    {
        (SparsePattern pattern, SparsePattern square) = (Program.Pattern, Program.HessianPattern);
        for (int k = 0; k < pattern.Count; k++)
        {
            Program.Entries[k] *= Variables[pattern.Columns[k]];
        }

        for (int i = 0; i < Variables.Length; i++)
        {
            Program.Costs[i] *= Variables[i];
            for (int k = square.Starts[i]; k < square.Starts[i + 1]; k++)
            {
                Program.Hessian[k] *= Variables[i] * Variables[square.Columns[k]];
            }
        }

        foreach (var (first, end, _) in blocks)
        {
            ScaleRows(first, end, Inverse(Vectors.MaxNorm(Program.EntriesOf(first, end))));
        }

        double bend = Math.Max(
            Math.Sqrt(Vectors.MaxNorm(Program.Hessian)), Vectors.MaxNorm(Program.EntriesOf(Program.FirstSquare, Program.FirstInequality)));
        double root = Inverse(bend > 0 ? bend : Math.Sqrt(Vectors.MaxNorm(Program.Costs)));
        ScaleRows(Program.FirstSquare, Program.FirstInequality, root);
        Objective = root * root;
        TensorPrimitives.Multiply(Program.Costs, Objective, Program.Costs);
        TensorPrimitives.Multiply(Program.Hessian, Objective, Program.Hessian);
    }

    private static double Inverse(double size) => size > 0 ? Math.ScaleB(1, -Math.ILogB(size)) : 1;

    private void ScaleRows(int first, int end, double scale)
    {
        foreach (ref double entry in Program.EntriesOf(first, end))
        {
            entry *= scale;
        }

        for (int i = first; i < end; i++)
        {
            Program.Offsets[i] *= scale;
            Rows[i] = scale;
        }
    }
}
