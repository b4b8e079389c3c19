using System.Numerics;
using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Rows;

/// <summary>Runs a <see cref="RowFormula"/> over the data, a block of rows at a time. It serves one thread.</summary>
/// <remarks>Lanes past the last row repeat it, and are left out of every result by <see cref="Mask"/>.</remarks>
internal sealed class RowEvaluator
{
    /// <summary>
    /// The vectors in a block: enough to share out the cost of an instruction and to stream the data, and few for the cache.
    /// </summary>
    private const int LongestBlock = 128;

    private readonly double[][] columns;
    private readonly Callable?[] functions;
    private readonly double[] scratch;
    private readonly Func<Column, int> lengthOf;
    private int capacity, rowCount;

    public RowEvaluator(RowFormula formula, double[][] columns)
    {
        Formula = formula;
        this.columns = columns;
        lengthOf = column => columns[column.Index].Length;
        functions = [.. formula.Code.Select(instruction => (instruction.Node as CallExpression)?.Function.Bind(columns))];
        int widest = formula.Code.Select(instruction => instruction.Operands.Length).DefaultIfEmpty().Max();
        scratch = new double[(widest + 1) * (widest + 1)];
        Values = new RowBuffers(0, 0);
        Sweep = new ReverseSweep(formula, Values);
    }

    public RowFormula Formula { get; }

    public RowBuffers Values { get; private set; }

    public ReverseSweep Sweep { get; private set; }

    public int RowCount => Formula.CountRows(lengthOf);

    /// <summary>The rows in the present block.</summary>
    public int BlockRows { get; private set; }

    /// <summary>1 for each row of the present block, and 0 beyond.</summary>
    public ReadOnlySpan<Vector<double>> Mask => Values[Formula.BufferCount];

    /// <summary>A buffer for the caller's use.</summary>
    public int Spare => Formula.BufferCount + 1;

    /// <summary>Starts a pass over the data, and returns the number of rows.</summary>
    public int Begin(ReadOnlySpan<double> arguments)
    {
        int rows = rowCount = RowCount;
        int wanted = Math.Clamp(Lanes.VectorsFor(rows), 1, LongestBlock);
        if (capacity < wanted)
        {
            Allocate(Math.Clamp(2 * capacity, wanted, LongestBlock));
        }

        for (int k = 0; k < arguments.Length; k++)
        {
            Values.Fill(Formula.Arguments[k].Buffer, arguments[k]);
        }

        return rows;
    }

    /// <summary>Computes the block that starts at a row, with partial derivatives up to an order.</summary>
    public void Run(int first, int order)
    {
        int rows = Math.Min(capacity * Vector<double>.Count, rowCount - first);
        Values.Length = Lanes.VectorsFor(rows);
        if (rows != BlockRows)
        {
            Values.Fill(Formula.BufferCount, 1);
            Values.Numbers(Formula.BufferCount)[rows..].Clear();
            BlockRows = rows;
        }

        foreach (var (column, buffer) in Formula.Columns)
        {
            Values.Show(buffer, columns[column.Index], first, rows);
        }

        for (int k = 0; k < functions.Length; k++)
        {
            if (functions[k] is { } function)
            {
                RowKernels.Call(Formula.Code[k], function, Values, order, scratch);
            }
            else
            {
                RowKernels.Run(Formula.Code[k], Values, order);
            }
        }
    }

    /// <summary>Writes what a buffer holds for each row of the data.</summary>
    public void WriteRows(ReadOnlySpan<double> arguments, int buffer, Span<double> result)
    {
        for (int first = 0, rows = Begin(arguments); first < rows; first += BlockRows)
        {
            Run(first, order: 0);
            Values.Numbers(buffer)[..BlockRows].CopyTo(result[first..]);
        }
    }

    private void Allocate(int vectors)
    {
        capacity = vectors;
        BlockRows = 0;
        Values = new RowBuffers(Spare + 1, capacity);
        Sweep = new ReverseSweep(Formula, Values);
        foreach (var (value, buffer) in Formula.Constants)
        {
            Values.Fill(buffer, value);
        }
    }
}
