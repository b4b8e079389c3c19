using System.Numerics.Tensors;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Rows;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling;

/// <summary>The residuals of an objective that is a constant plus a sum of losses with positive weights.</summary>
/// <remarks>They are in the order in which they were written, except that squares of single variables come last.</remarks>
internal sealed class ModelResiduals(ModelFunctions functions, ModelData data) : IResiduals
{
    private readonly double[] row = new double[functions.Rest.Tape.VariableCount];

    /// <summary>The calls that are sums over rows, with their weights. Those stay on the tape, in order.</summary>
    private readonly (Evaluator.BoundCall Call, double Weight)[] sums =
    [
        .. functions.Rest.Tape.Objective.Terms.Where(term => IsRowSum(functions.Rest.Tape, term.Slot))
            .Select(term => (functions.Rest.CallIn(term.Slot), term.Weight)),
    ];

    public int Count => Parts.Length + sums.Sum(sum => ((RowSum)sum.Call.Function).RowCount - 1);

    public bool IsFit { get; } = IsLikeAFit(functions.Compiled);

    /// <summary>The loss and the weight of each term. A sum over rows has no loss here.</summary>
    private (Loss? Loss, double Weight)[] Parts =>
        field ??= [.. PartsOf(functions.Compiled.Whole).Select(part => (part.Loss, part.Weight))];

    /// <summary>The residuals that are no sum over rows.</summary>
    private ModelFunctions Singles => field ??= new ModelFunctions(functions.Compiled.Residuals, data);

    private ModelSparsity Sparsity => field ??= ModelSparsity.TryCreate(Singles.Compiled, withHessian: false, int.MaxValue)
        ?? throw new InsufficientMemoryException("The Jacobian of the residuals has too many entries.");

    private double[] Values => field ??= new double[Parts.Length - sums.Length];

    private double[] Slopes => field ??= new double[Sparsity.Jacobian.Count];

    /// <summary>Whether a tape's objective has that form.</summary>
    public static bool Recognizes(Tape tape) =>
        tape.Objective is { Variables.Length: 0, Degree: > 0 } objective
        && Array.TrueForAll(objective.Products, product => product.First == product.Second && product.Weight > 0)
        && Array.TrueForAll(objective.Terms, term => tape.Degrees[term.Slot] == 0
            || (term.Weight > 0 && (IsRowSum(tape, term.Slot) || LossIn(tape, term.Slot) is not null)));

    /// <summary>A tape whose constraints are the residuals that are no sum over rows.</summary>
    public static Tape AsConstraints(Tape tape) =>
        tape.Prune(Polynomial.Zero,
            [.. PartsOf(tape).Where(part => part.Loss is not null).Select(part => tape.AsPolynomial(part.Residual))]);

    public void AddRows(ReadOnlySpan<double> x, ResidualFactor factor)
    {
        foreach (var (call, weight) in sums)
        {
            AddFactor(functions.DifferentiateAt(x), call, Math.Sqrt(weight), factor);
        }

        if (TryEvaluateSingles(x))
        {
            Sparsity.WriteJacobian(Singles, x, Slopes);
        }

        int i = 0;
        foreach (var (loss, weight) in Parts)
        {
            if (loss is not null)
            {
                SparsePattern pattern = Sparsity.Jacobian;
                Lanes.Scatter(Slopes.AsSpan(pattern.Starts[i]..pattern.Starts[i + 1]), pattern.Row(i), row);
                Flush(Math.Sqrt(weight * loss.Value.Weight(Values[i++])), factor);
            }
        }
    }

    public ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals)
    {
        functions.Rest.MoveTo(x, data);
        TryEvaluateSingles(x);
        var tally = default(ResidualTally);
        int singles = 0, summed = 0;
        foreach (var (loss, weight) in Parts)
        {
            int count = 1;
            if (loss is null && sums[summed++].Call is { Function: RowSum sum } call)
            {
                tally.Discount(sum.WriteResiduals(call.Arguments, residuals));
                tally.Add(residuals[..(count = sum.RowCount)], sum.Formula.Loss.GetValueOrDefault(), weight);
            }
            else
            {
                residuals[0] = Values[singles++];
                tally.Add(residuals[..1], loss.GetValueOrDefault(), weight);
            }

            TensorPrimitives.Multiply(residuals[..count], Math.Sqrt(weight), residuals[..count]);
            residuals = residuals[count..];
        }

        return tally;
    }

    private static IEnumerable<(Loss? Loss, double Weight, int Residual)> PartsOf(Tape tape) =>
        tape.Objective.Terms.Where(term => IsRowSum(tape, term.Slot) || LossIn(tape, term.Slot) is not null)
            .Select(term => (LossIn(tape, term.Slot), term.Weight, tape.Code[term.Slot - tape.LeafCount].A))
            .Concat(tape.Objective.Products.Select(square => ((Loss?)Loss.Squares, square.Weight, square.First)));

    private static bool IsLikeAFit(CompiledModel model)
    {
        const double LeastDensity = 0.25;
        var (rest, whole) = (model.Rest, model.Whole.Objective);
        if (Array.Exists(rest.Objective.Terms, term => IsRowSum(rest, term.Slot)))
        {
            return true;
        }

        // The terms that share a line of a group have the same variables.
        long count = whole.Products.Length + whole.Terms.Length;
        long entries = whole.Products.Length + rest.Objective.Terms.Sum(term => (long)rest.Supports[term.Slot].Length)
            + model.Groups.Where(group => group.IsObjective).Sum(group => (long)group.TermCount * group.Jacobian.Length);
        return count > rest.VariableCount && entries >= LeastDensity * count * rest.VariableCount;
    }

    private static bool IsRowSum(Tape tape, int slot) => slot >= tape.LeafCount
        && tape.Code[slot - tape.LeafCount] is (Operator.Call, var call, _)
        && tape.Calls[call].Function is RowSum { Formula.Loss: not null };

    private static Loss? LossIn(Tape tape, int slot) =>
        slot >= tape.LeafCount && tape.Code[slot - tape.LeafCount] is var (op, _, b) && op.IsUnary() ? op.AsLoss(tape.InitialValues[b])
            : null;

    private bool TryEvaluateSingles(ReadOnlySpan<double> x)
    {
        if (Values.Length > 0)
        {
            Singles.WriteConstraints(x, Values);
        }

        return Values.Length > 0;
    }

    /// <summary>The rows of a sum's own factor stand for all its residuals. The chain rule takes them from its arguments to x.</summary>
    private void AddFactor(Evaluator rest, Evaluator.BoundCall call, double root, ResidualFactor factor)
    {
        for (int i = 0; i < call.Slots.Length; i++)
        {
            ReadOnlySpan<double> entries = ((RowSum)call.Function).Factor.Row(i);
            for (int k = i; k < call.Slots.Length; k++)
            {
                rest.AddGradient(call.Slots[k], entries[k], row);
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
