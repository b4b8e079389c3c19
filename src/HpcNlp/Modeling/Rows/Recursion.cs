using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Rows;

/// <summary>A block in which each row's states are the outputs of the row before. Its arguments start with the first states.</summary>
/// <remarks>
/// One call of a sub-function is a recursion of one row. Only the values need the rows in order. The derivatives of each row by its own
/// inputs are computed in blocks, and then chained: forwards for the Jacobian, and backwards for the weights of the Hessian.
/// </remarks>
internal sealed class Recursion(RowFormula formula, ModelData data, int count, string name, bool isOneCall = false)
    : RowBlock(formula, data, count, name)
{
    private readonly int s = formula.States.Length, k = formula.Width, p = formula.Roots.Length;

    public override bool IsOneCall => isOneCall;

    /// <summary>The first state in each row, then the second, and so on.</summary>
    private double[] States => field ??= new double[s * Count];

    /// <summary>For each row, the p × s derivatives of its outputs by its states.</summary>
    private double[] Transitions => field ??= new double[Require.ArrayLength((long)Values.Length * s, $"The derivatives of {Name}")];

    /// <summary>Z: the k × k derivatives of one row's states and arguments by the call's arguments.</summary>
    private double[] Tangents => field ??= new double[k * k];

    private double[] Scratch => field ??= new double[Math.Max(k, p) * k];

    private Machine OneRow => field ??= new Machine(Formula.Values, capacity: 1, Data) { Count = 1 };

    public override Callable Bind(ModelData data) => new Recursion(Formula, data, Count, Name, isOneCall);

    public override RowFunction With(Expression[] roots) =>
        new Recursion(new RowFormula(roots, Formula.States), Data, Count, Name, isOneCall);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        Begin(arguments);
        for (int j = 0; j < k; j++)
        {
            OneRow.Input(j).Fill(arguments[j]);
            Sources[j] = j < s ? new Source(States, Offset: j * Count) : Sources[j];
        }

        for (int row = 0; row < Count; row++)
        {
            for (int j = 0; j < s; j++)
            {
                OneRow.Input(j).Fill(States[j * Count + row] = row == 0 ? arguments[j] : Values[j * Count + row - 1]);
            }

            for (int j = k; j < k + Formula.Columns.Length; j++)
            {
                OneRow.Input(j).Fill(Sources[j].Values[row]);
            }

            OneRow.Run();
            for (int i = 0; i < p; i++)
            {
                Values[i * Count + row] = OneRow.Output(i)[0];
            }
        }

        return 0;
    }

    /// <summary>The arguments must be those of the last value.</summary>
    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        gradient.Clear();
        foreach (Machine block in SlopePass.Over(Count))
        {
            for (int t = 0, row = block.First; t < block.Count; t++, row++)
            {
                WriteTangents(row);
                for (int i = 0; i < p; i++)
                {
                    Span<double> slopes = Scratch.AsSpan(0, k);
                    for (int j = 0; j < k; j++)
                    {
                        slopes[j] = j < s ? 0 : block.Output(i * k + j)[t];
                    }

                    for (int j = 0; j < s; j++)
                    {
                        Add(Transitions[(row * p + i) * s + j] = block.Output(i * k + j)[t], Tangents.AsSpan(j * k, k), slopes);
                    }

                    for (int j = 0; j < k; j++)
                    {
                        Jacobian[(j * p + i) * Count + row] = slopes[j];
                    }
                }
            }
        }
    }

    /// <summary>The sum over the rows of ZᵀHZ, where H is a row's own Hessian with the weights that later rows pass back to it.</summary>
    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        PassWeightsBack();
        foreach (Machine block in CurvaturePass.Over(Count))
        {
            for (int t = 0; t < block.Count; t++)
            {
                WriteTangents(block.First + t);
                Array.Clear(Scratch);
                int output = 0;
                foreach (var (i, j, _) in Formula.Curvatures.Entries)
                {
                    double entry = block.Output(output++)[t];
                    Add(entry, Tangents.AsSpan(j * k, k), Scratch.AsSpan(i * k, k));
                    Add(i == j ? 0 : entry, Tangents.AsSpan(i * k, k), Scratch.AsSpan(j * k, k));
                }

                for (int at = 0; at < k * k; at++)
                {
                    (int i, int j) = Math.DivRem(at, k);
                    Add(Tangents[at], Scratch.AsSpan(i * k + j, k - j), hessian.Slice(j * k + j, k - j));
                }
            }
        }

        Array.Clear(Weights);
    }

    /// <summary>y ← y + αx. A state that does not depend on an argument stays so, whatever α is.</summary>
    private static void Add(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        for (int j = 0; j < y.Length && alpha != 0; j++)
        {
            y[j] += x[j] == 0 ? 0 : alpha * x[j];
        }
    }

    private void WriteTangents(int row)
    {
        for (int i = 0; i < (row == 0 ? k : s); i++)
        {
            for (int j = 0; j < k; j++)
            {
                Tangents[i * k + j] = row > 0 ? Jacobian[(j * p + i) * Count + row - 1] : i == j ? 1 : 0;
            }
        }
    }

    private void PassWeightsBack()
    {
        for (int row = Count - 1; row > 0; row--)
        {
            for (int at = 0; at < p * s; at++)
            {
                (int i, int j) = Math.DivRem(at, s);
                double weight = Weights[i * Count + row];
                Weights[j * Count + row - 1] += weight == 0 ? 0 : weight * Transitions[row * p * s + at];
            }
        }

        for (int i = 0; i < p; i++)
        {
            Sources[^(p - i)] = new Source(Weights, Offset: i * Count);
        }
    }
}
