using System.Numerics.Tensors;
using HpcNlp.Modeling.Rows;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>The residuals of an objective that is a constant plus a sum of losses with positive weights.</summary>
/// <remarks>They are in the order in which they were written, except that squares of single variables come last.</remarks>
internal sealed class TapeResiduals(Tape tape, Evaluator evaluator) : IResiduals
{
    private readonly double[] row = new double[tape.VariableCount];

    public int Count
    {
        get
        {
            int count = tape.Objective.Products.Length;
            foreach (Term term in tape.Objective.Terms)
            {
                count += SumIn(term.Slot)?.Rows.RowCount ?? (LossIn(term.Slot) is null ? 0 : 1);
            }

            return count;
        }
    }

    public bool IsFit { get; } = IsLikeAFit(tape);

    /// <summary>Whether a tape's objective has that form.</summary>
    public static bool Recognizes(Tape tape) =>
        tape.Objective is { Variables.Length: 0, Degree: > 0 } objective
        && Array.TrueForAll(objective.Products, product => product.First == product.Second && product.Weight > 0)
        && Array.TrueForAll(objective.Terms, term => tape.Supports[term.Slot].Length == 0 || (term.Weight > 0 && IsLoss(tape, term.Slot)));

    public void AddRows(ReadOnlySpan<double> x, ResidualFactor factor)
    {
        evaluator.DifferentiateAt(x);
        foreach (var (slot, weight) in tape.Objective.Terms)
        {
            if (SumIn(slot) is { } sum)
            {
                AddFactor(sum.Factor, evaluator.CallIn(slot).Slots, Math.Sqrt(weight), factor);
            }
            else if (LossIn(slot) is { } loss)
            {
                evaluator.AddGradient(Operand(slot), 1, row);
                Flush(Math.Sqrt(weight * loss.Weight(evaluator.Value(Operand(slot)))), factor);
            }
        }

        foreach (Product square in tape.Objective.Products)
        {
            row[square.First] = 1;
            Flush(Math.Sqrt(square.Weight), factor);
        }
    }

    public ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals)
    {
        evaluator.MoveTo(x);
        var tally = default(ResidualTally);
        foreach (var (slot, weight) in tape.Objective.Terms)
        {
            if (SumIn(slot) is { Loss: { } rowLoss } sum)
            {
                tally.Discount(sum.CountUnweighted(evaluator.CallIn(slot).Arguments, scratch: residuals));
                sum.WriteResiduals(evaluator.CallIn(slot).Arguments, residuals);
                Weigh(ref tally, ref residuals, sum.Rows.RowCount, weight, rowLoss);
            }
            else if (LossIn(slot) is { } loss)
            {
                residuals[0] = evaluator.Value(Operand(slot));
                Weigh(ref tally, ref residuals, 1, weight, loss);
            }
        }

        foreach (Product square in tape.Objective.Products)
        {
            residuals[0] = x[square.First];
            Weigh(ref tally, ref residuals, 1, square.Weight, Loss.Squares);
        }

        return tally;
    }

    private static bool IsLikeAFit(Tape tape)
    {
        const double LeastDensity = 0.25;
        long count = tape.Objective.Products.Length, entries = count;
        foreach (Term term in tape.Objective.Terms)
        {
            if (term.Slot >= tape.LeafCount && tape.Code[term.Slot - tape.LeafCount].Operator == Operator.Call)
            {
                return true;
            }

            count++;
            entries += tape.Supports[term.Slot].Length;
        }

        return count > tape.VariableCount && entries >= LeastDensity * count * tape.VariableCount;
    }

    private static bool IsLoss(Tape tape, int slot) => tape.Code[slot - tape.LeafCount] is var (op, a, _)
        && (op == Operator.Call ? tape.Calls[a].Function is RowSum { Loss: not null } : op.AsLoss(1) is not null);

    /// <summary>Tallies the next residuals, applies a weight to them, and moves past them.</summary>
    private static void Weigh(ref ResidualTally tally, ref Span<double> residuals, int count, double weight, Loss loss)
    {
        Span<double> next = residuals[..count];
        tally.Add(next, loss, weight);
        if (weight != 1)
        {
            TensorPrimitives.Multiply(next, Math.Sqrt(weight), next);
        }

        residuals = residuals[count..];
    }

    private Instruction InstructionIn(int slot) => slot < tape.LeafCount ? default : tape.Code[slot - tape.LeafCount];

    private int Operand(int slot) => InstructionIn(slot).A;

    private RowSum? SumIn(int slot) =>
        InstructionIn(slot).Operator == Operator.Call && evaluator.CallIn(slot).Function is RowSum { Loss: not null } sum ? sum : null;

    private Loss? LossIn(int slot) => InstructionIn(slot) is var (op, _, b) && op.IsUnary() ? op.AsLoss(tape.InitialValues[b]) : null;

    /// <summary>The rows of a sum's own factor stand for all its residuals. The chain rule takes them from its arguments to x.</summary>
    private void AddFactor(ResidualFactor ofArguments, int[] arguments, double root, ResidualFactor factor)
    {
        for (int i = 0; i < arguments.Length; i++)
        {
            ReadOnlySpan<double> entries = ofArguments.Row(i);
            for (int k = i; k < arguments.Length; k++)
            {
                evaluator.AddGradient(arguments[k], entries[k], row);
            }

            Flush(root, factor);
        }
    }

    private void Flush(double root, ResidualFactor factor)
    {
        factor.AddRow(row, root);
        Array.Clear(row);
    }
}
