using System.Numerics;

namespace HpcNlp.Modeling.Rows;

/// <summary>The derivative of one buffer of a <see cref="RowFormula"/> by each of the others, in every row of a block at once.</summary>
internal sealed class ReverseSweep
{
    private readonly RowFormula formula;
    private readonly RowBuffers values;

    /// <summary>Where the adjoint of each buffer is. Those of the arguments come first, in order, and so form a Jacobian.</summary>
    private readonly int[] places;
    private readonly bool[] isReached;

    public ReverseSweep(RowFormula formula, RowBuffers values)
    {
        this.formula = formula;
        this.values = values;
        places = new int[formula.BufferCount];
        int count = 0;
        foreach (int buffer in formula.Arguments.Select(argument => argument.Buffer).Concat(formula.Code.Select(code => code.Result)))
        {
            places[buffer] = count++;
        }

        // Columns and constants share a last place, which only a sweep that starts from one of them writes to.
        foreach (int buffer in formula.Columns.Select(column => column.Buffer).Concat(formula.Constants.Select(item => item.Buffer)))
        {
            places[buffer] = count;
        }

        isReached = new bool[count + 1];
        Adjoints = new RowBuffers(count + 1, values.Stride);
    }

    /// <summary>Buffer k is the derivative by argument k, if the last sweep has reached it.</summary>
    public RowBuffers Adjoints { get; }

    public bool HasReachedArgument(int argument) => isReached[argument];

    /// <summary>The derivative by a buffer; or empty, if it is 0.</summary>
    public ReadOnlySpan<Vector<double>> By(int buffer) => isReached[places[buffer]] ? Adjoints[places[buffer]] : default;

    /// <summary>Differentiates a buffer, times a seed in each row.</summary>
    public void Run(int buffer, ReadOnlySpan<Vector<double>> seed)
    {
        Array.Clear(isReached);
        Adjoints.Length = values.Length;
        seed.CopyTo(Adjoints[places[buffer]]);
        isReached[places[buffer]] = true;
        for (int k = formula.Code.Count - 1; k >= 0; k--)
        {
            RowInstruction instruction = formula.Code[k];
            int place = places[instruction.Result];
            foreach (var (operand, weight, factor) in isReached[place] ? instruction.Edges : [])
            {
                Lanes.Chain(weight, Adjoints[place], values[factor], Adjoints[places[operand]], adds: isReached[places[operand]]);
                isReached[places[operand]] = true;
            }
        }
    }

    /// <summary>Writes zeros for the arguments that the last sweep has not reached.</summary>
    public void CompleteJacobian()
    {
        for (int k = 0; k < formula.Arguments.Count; k++)
        {
            if (!isReached[k])
            {
                Adjoints[k].Clear();
            }
        }
    }
}
