using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Kernels;
using HpcNlp.Modeling.Rows;
using HpcNlp.Problems.LeastSquares;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch.InLanes;

/// <summary>
/// A short sum of losses over rows, with data and arguments of its own in each lane. A register has a vector for each row.
/// </summary>
internal sealed class LaneSum(RowFormula formula)
{
    /// <summary>With more rows, a <see cref="RowSum"/> shares out its fixed costs as well.</summary>
    private const int MostRows = 256;

    private readonly int k = formula.Width;
    private readonly Loss loss = formula.Loss.GetValueOrDefault();
    private readonly Machine first = new(formula.Slopes, MostRows, ModelData.None);
    private readonly Machine second = new(formula.Curvatures.Routine, MostRows, ModelData.None);

    /// <summary>√ω r in each row.</summary>
    private readonly V[] weighted = new V[MostRows];
    private Mask rowCounts;
    private int longest, shortest;
    private double[][] columns = [];

    public V[] Arguments { get; } = new V[formula.Width];

    public V[] Gradient { get; } = new V[formula.Width];

    /// <summary>The upper triangle of Gauss–Newton's Hessian 2JᵀΩJ, by the arguments.</summary>
    public V[] Gram { get; } = new V[formula.Width * formula.Width];

    /// <summary>The same, or the exact one in the lanes that have asked for it.</summary>
    public V[] Hessian { get; } = new V[formula.Width * formula.Width];

    public bool HasExactHessian => formula.Curvatures.AreSquares.Length == 0;

    private Func<Column, int> LengthOf => field ??= column => columns[column.Index].Length;

    /// <summary>Puts the data of a scenario into a lane. False if it has too many rows, or none.</summary>
    public bool TryLoad(int lane, double[][] data)
    {
        columns = data;
        int rows = formula.CountRows(LengthOf);
        if (rows is 0 or > MostRows)
        {
            return false;
        }

        rowCounts = rowCounts.WithElement(lane, rows);
        first.Count = second.Count = rows * V.Count;
        for (int c = 0; c < formula.Columns.Length; c++)
        {
            ReadOnlySpan<double> values = data[((Column)formula.Columns[c]).Index];
            Put(first.Input(k + c).IsEmpty ? [] : values, AsVectors(first.Input(k + c)), lane);
            Put(second.Input(k + c).IsEmpty ? [] : values, AsVectors(second.Input(k + c)), lane);
        }

        return true;
    }

    /// <summary>Starts on the lanes that have been loaded.</summary>
    public void Begin(Mask lanes)
    {
        (longest, shortest) = (0, MostRows);
        for (int lane = 0; lane < V.Count; lane++)
        {
            int rows = (int)rowCounts[lane];
            (longest, shortest) = lanes[lane] == 0 ? (longest, shortest) : (Math.Max(longest, rows), Math.Min(shortest, rows));
        }

        first.Count = second.Count = longest * V.Count;
        second.Input(k + formula.Columns.Length).Fill(1);
    }

    /// <summary>Returns the sum at the arguments, and writes its derivatives.</summary>
    public V Evaluate(Mask wantsExact)
    {
        Run(first, outputs: k + 2);
        V sum = Total(first.Vectors(k));
        Span<V> residuals = first.Vectors(k + 1);
        if (loss.Kind != LossKind.Squares)
        {
            Span<V> roots = first.Vectors(k);
            for (int row = 0; row < roots.Length; row++)
            {
                roots[row] = Vector.SquareRoot(loss.Weight(residuals[row]));
                weighted[row] = roots[row] * residuals[row];
            }

            for (int j = 0; j < k; j++)
            {
                Lanes.Multiply(roots, first.Vectors(j), first.Vectors(j));
            }

            residuals = weighted.AsSpan(0, longest);
        }

        for (int i = 0; i < k; i++)
        {
            Span<V> slopes = first.Vectors(i);
            Gradient[i] = 2 * LongDot(slopes, residuals);
            for (int j = i; j < k; j++)
            {
                Gram[i * k + j] = 2 * LongDot(slopes, first.Vectors(j));
                Hessian[i * k + j] = Vector.ConditionalSelect(wantsExact, V.Zero, Gram[i * k + j]);
            }
        }

        if (wantsExact != Mask.Zero)
        {
            Entry[] entries = formula.Curvatures.Entries;
            Run(second, entries.Length);
            for (int e = 0; e < entries.Length; e++)
            {
                ref V entry = ref Hessian[entries[e].Row * k + entries[e].Column];
                entry = Vector.ConditionalSelect(wantsExact, Total(second.Vectors(e)), entry);
            }
        }

        return sum;
    }

    /// <summary>One lane's residuals, as of the last evaluation, times the root of the sum's weight.</summary>
    public double[] TakeResiduals(int lane, double weight, ref ResidualTally tally)
    {
        var residuals = new double[rowCounts[lane]];
        Take(first.Vectors(k + 1), lane, residuals);
        tally.Add(residuals, loss, weight);
        for (int row = 0; row < residuals.Length && (weight != 1 || formula.HasWeights); row++)
        {
            residuals[row] *= Math.Sqrt(weight);
            tally.Discount(formula.HasWeights && first.Output(k + 2)[row * V.Count + lane] == 0 ? 1 : 0);
        }

        return residuals;
    }

    private static Span<V> AsVectors(Span<double> numbers) => MemoryMarshal.Cast<double, V>(numbers);

    /// <summary>Each term's place decides which partial sum it joins, so zeros at the end change no bit.</summary>
    private static V LongDot(ReadOnlySpan<V> x, ReadOnlySpan<V> y)
    {
        V a = default, b = default, c = default, d = default;
        for (; x.Length >= 4 && y.Length >= 4; x = x[4..], y = y[4..])
        {
            (a, b) = (Lanes.MultiplyAdd(x[0], y[0], a), Lanes.MultiplyAdd(x[1], y[1], b));
            (c, d) = (Lanes.MultiplyAdd(x[2], y[2], c), Lanes.MultiplyAdd(x[3], y[3], d));
        }

        a = x.Length > 0 ? Lanes.MultiplyAdd(x[0], y[0], a) : a;
        b = x.Length > 1 ? Lanes.MultiplyAdd(x[1], y[1], b) : b;
        c = x.Length > 2 ? Lanes.MultiplyAdd(x[2], y[2], c) : c;
        return a + b + (c + d);
    }

    private static V Total(ReadOnlySpan<V> x)
    {
        V even = default, odd = default;
        for (; x.Length >= 2; x = x[2..])
        {
            (even, odd) = (even + x[0], odd + x[1]);
        }

        return (x.IsEmpty ? even : even + x[0]) + odd;
    }

    /// <summary>Rows past a lane's last give 0.</summary>
    private void Run(Machine machine, int outputs)
    {
        for (int j = 0; j < k; j++)
        {
            AsVectors(machine.Input(j)).Fill(Arguments[j]);
        }

        machine.Run();
        for (int row = shortest; row < longest; row++)
        {
            V isRow = Vector.AsVectorDouble(Vector.LessThan(new Mask(row), rowCounts));
            for (int output = 0; output < outputs; output++)
            {
                machine.All[output * machine.Stride + row] &= isRow;
            }
        }
    }
}
