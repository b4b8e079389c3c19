using System.Numerics;
using HpcNlp.Modeling.Functions;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Rows;

/// <summary>A short sum of squared residuals over rows, with data and arguments of its own in each lane of a vector.</summary>
/// <remarks>Here a buffer has a vector for each row. A lane with fewer rows than another repeats its last, with the weight 0.</remarks>
internal sealed class LaneSquares
{
    /// <summary>With more rows, a <see cref="RowSum"/> shares out its fixed costs as well.</summary>
    private const int MostRows = 256;

    private readonly RowFormula formula;
    private readonly RowBuffers values;
    private readonly ReverseSweep sweep;
    private readonly Func<Column, int> lengthOf;
    private readonly int residual, mask;

    /// <summary>The data that is being loaded.</summary>
    private double[][] columns = [];

    /// <summary>How many rows each lane has, before any padding.</summary>
    private readonly int[] filled = new int[V.Count];

    public LaneSquares(RowFormula formula)
    {
        (this.formula, residual, mask) = (formula, formula.BufferOf(formula.Root.Operands[0]), formula.BufferCount);
        values = new RowBuffers(mask + 1, MostRows);
        sweep = new ReverseSweep(formula, values);
        lengthOf = column => columns[column.Index].Length;
        foreach (var (value, buffer) in formula.Constants)
        {
            values.Fill(buffer, value);
        }
    }

    public static bool Suits(Callable function) => function is RowSum { Loss.Kind: LossKind.Squares } sum
        && !Array.Exists(sum.Formula.Code, instruction => instruction.Node is CallExpression);

    /// <summary>Puts the data of a scenario into a lane. False if it has too many rows, or none.</summary>
    public bool TryLoad(int lane, double[][] data)
    {
        columns = data;
        int rows = formula.CountRows(lengthOf);
        if (rows is 0 or > MostRows)
        {
            return false;
        }

        values.Length = filled[lane] = rows;
        foreach (var (column, buffer) in formula.Columns)
        {
            Put(data[column.Index], values[buffer], lane);
        }

        Span<double> weights = values.Numbers(mask);
        for (int at = lane; at < weights.Length; at += V.Count)
        {
            weights[at] = 1;
        }

        return true;
    }

    /// <summary>Gives some lanes, which have been loaded, the same number of rows.</summary>
    public void Pad(Vector<long> lanes)
    {
        values.Length = 0;
        for (int lane = 0; lane < V.Count; lane++)
        {
            values.Length = Math.Max(values.Length, lanes[lane] != 0 ? filled[lane] : 0);
        }

        for (int lane = 0; lane < V.Count; lane++)
        {
            for (int at = filled[lane] * V.Count + lane; lanes[lane] != 0 && at < values.Length * V.Count; at += V.Count)
            {
                values.Numbers(mask)[at] = 0;
                foreach (var (_, buffer) in formula.Columns)
                {
                    values.Numbers(buffer)[at] = values.Numbers(buffer)[at - V.Count];
                }
            }
        }
    }

    public void SetArgument(int argument, V value) => values[formula.Arguments[argument].Buffer].Fill(value);

    /// <summary>Returns the sum, and readies its derivatives by the arguments.</summary>
    public V Evaluate()
    {
        foreach (RowInstruction instruction in formula.Code.AsSpan(..^1))
        {
            RowKernels.RunApart(instruction, values);
        }

        sweep.Run(residual, values[mask], withCare: false);
        sweep.CompleteJacobian();
        Lanes.Multiply(1, values[mask], values[residual], values[formula.Output], adds: false);
        return LongDot(values[formula.Output], values[residual]);
    }

    public V Slope(int argument) => 2 * LongDot(values[residual], sweep.Adjoints[argument]);

    /// <summary>An entry of Gauss–Newton's 2JᵀJ.</summary>
    public V Curvature(int first, int second) => 2 * LongDot(sweep.Adjoints[first], sweep.Adjoints[second]);

    /// <summary>Each term's place decides which partial sum it joins, so zeros at the end change no bit.</summary>
    private static V LongDot(ReadOnlySpan<V> x, ReadOnlySpan<V> y)
    {
        V even = default, odd = default;
        for (; x.Length >= 2 && y.Length >= 2; x = x[2..], y = y[2..])
        {
            even = Lanes.MultiplyAdd(x[0], y[0], even);
            odd = Lanes.MultiplyAdd(x[1], y[1], odd);
        }

        return (x.IsEmpty ? even : Lanes.MultiplyAdd(x[0], y[0], even)) + odd;
    }
}
