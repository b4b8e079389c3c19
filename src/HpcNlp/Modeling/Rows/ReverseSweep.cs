using System.Numerics;

namespace HpcNlp.Modeling.Rows;

/// <summary>The derivative of one buffer of a <see cref="RowFormula"/> by each of the others, in every row of a block at once.</summary>
/// <remarks>
/// The adjoint of a term of a sum is a multiple of the sum's own, and is not written out unless something is added to it.
/// </remarks>
internal sealed class ReverseSweep
{
    private const int Unreached = -1;

    private readonly RowFormula formula;
    private readonly RowBuffers values;

    /// <summary>Where the adjoint of each buffer is written. Those of the arguments come first, in order, and so form a Jacobian.</summary>
    private readonly int[] places;

    /// <summary>For each place, its adjoint as a multiple of what some place holds.</summary>
    private readonly (int Place, double Multiple)[] adjoints;
    private readonly int argumentCount;

    public ReverseSweep(RowFormula formula, RowBuffers values)
    {
        this.formula = formula;
        this.values = values;
        argumentCount = formula.Arguments.Length;
        int[] owners = [.. formula.Arguments.Select(argument => argument.Buffer), .. formula.Code.Select(code => code.Result)];

        // Columns and constants share a last place, which only a sweep that starts from one of them writes to.
        places = [.. Enumerable.Repeat(owners.Length, formula.BufferCount)];
        for (int place = 0; place < owners.Length; place++)
        {
            places[owners[place]] = place;
        }

        adjoints = new (int, double)[owners.Length + 1];
        Adjoints = new RowBuffers(owners.Length + 1, values.Capacity);
    }

    /// <summary>Buffer k is the derivative by argument k, if the last sweep has reached it.</summary>
    public RowBuffers Adjoints { get; }

    public bool HasReachedArgument(int argument) => adjoints[argument].Place != Unreached;

    /// <summary>The derivative by a buffer is this times the multiple. It is empty if it is 0.</summary>
    public ReadOnlySpan<Vector<double>> By(int buffer, out double multiple)
    {
        (int place, multiple) = adjoints[places[buffer]];
        return place == Unreached ? default : Adjoints[place];
    }

    /// <summary>Differentiates a buffer, times a seed in each row.</summary>
    /// <param name="buffer">What to differentiate.</param>
    /// <param name="seed">Its adjoint.</param>
    /// <param name="withCare">Whether a factor of 0 must beat one that is not finite, as behind an <c>If</c>. That is slower.</param>
    public void Run(int buffer, ReadOnlySpan<Vector<double>> seed, bool withCare)
    {
        adjoints.AsSpan().Fill((Unreached, 0));
        Adjoints.Length = values.Length;
        Lanes.Scale(1, seed, Adjoints[places[buffer]], adds: false);
        adjoints[places[buffer]] = (places[buffer], 1);
        RowInstruction[] code = formula.Code;
        for (int k = code.Length - 1; k >= 0; k--)
        {
            var (source, multiple) = adjoints[argumentCount + k];
            foreach (var (operand, weight, factor) in source == Unreached ? [] : code[k].Edges)
            {
                Propagate(source, multiple * weight, factor, places[operand], withCare);
            }
        }
    }

    /// <summary>Writes zeros for the arguments that the last sweep has not reached.</summary>
    public void CompleteJacobian()
    {
        for (int k = 0; k < argumentCount; k++)
        {
            if (!HasReachedArgument(k))
            {
                Adjoints[k].Clear();
            }
        }
    }

    private void Propagate(int source, double weight, int factor, int place, bool withCare)
    {
        var (held, multiple) = adjoints[place];
        if (held == Unreached && place >= argumentCount && !withCare && values.IsUniform(factor, out double value))
        {
            adjoints[place] = (source, weight * value);
            return;
        }

        Span<Vector<double>> result = Adjoints[place];
        if (held != Unreached && held != place)
        {
            Lanes.Scale(multiple, Adjoints[held], result, adds: false);
        }

        if (withCare)
        {
            Lanes.MultiplyWithCare(weight, Adjoints[source], values[factor], result, adds: held != Unreached);
        }
        else
        {
            Lanes.Multiply(weight, Adjoints[source], values[factor], result, adds: held != Unreached);
        }

        adjoints[place] = (place, 1);
    }
}
