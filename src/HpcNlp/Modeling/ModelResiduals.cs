using System.Numerics.Tensors;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Rows;
using HpcNlp.Problems;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling;

/// <summary>The residuals of an objective that is a constant plus a sum of losses with positive weights.</summary>
/// <remarks>They are in the order in which they were written, except that squares of single variables come last.</remarks>
internal sealed class ModelResiduals(Model model, ModelFunctions functions, ModelData data) : IResiduals
{
    private readonly double[] row = new double[functions.Rest.Tape.VariableCount];

    /// <summary>The calls that are sums over rows, with their weights. Those stay on the tape, in order.</summary>
    private readonly (Evaluator.BoundCall Call, double Weight)[] sums =
    [
        .. functions.Rest.Tape.Objective.Terms.Where(term => IsRowSum(functions.Rest.Tape, term.Slot))
            .Select(term => (functions.Rest.CallIn(term.Slot), term.Weight)),
    ];

    public int Count => Parts.Sum(part => part.Size) + sums.Sum(sum => ((RowSum)sum.Call.Function).RowCount);

    public bool IsFit { get; } = IsLikeAFit(functions.Compiled);

    public bool IsRobust => Array.Exists(Parts, part => part.Loss.GetValueOrDefault() != Loss.Squares);

    public SparsePattern? Pattern => sums.Length == 0 ? Sparsity.Jacobian : null;

    /// <summary>The loss and the weight of each term, and its number of residuals. A sum over rows has neither loss nor any here.</summary>
    private (Loss? Loss, double Weight, int Size)[] Parts =>
        field ??= [.. PartsOf(functions.Compiled.Whole).Select(part => (part.Loss, part.Weight, part.Residuals.Length))];

    /// <summary>The residuals that are no sum over rows.</summary>
    private ModelFunctions Singles => field ??= new ModelFunctions(functions.Compiled.Residuals, data);

    private ModelSparsity Sparsity => field ??= ModelSparsity.TryCreate(Singles.Compiled, withHessian: false, int.MaxValue)
        ?? throw new InsufficientMemoryException("The Jacobian of the residuals has too many entries.");

    private double[] Values => field ??= new double[Parts.Sum(part => part.Size)];

    private double[] Slopes => field ??= new double[Sparsity.Jacobian.Count];

    /// <summary>Whether a tape's objective has that form.</summary>
    public static bool Recognizes(Tape tape) =>
        tape.Objective is { Variables.Length: 0, Degree: > 0 } objective
        && Array.TrueForAll(objective.Products, product => product.First == product.Second && product.Weight > 0)
        && Array.TrueForAll(objective.Terms, term => tape.Degrees[term.Slot] == 0
            || (term.Weight > 0 && (IsRowSum(tape, term.Slot) || LossIn(tape, term.Slot) is not null)));

    /// <summary>A tape whose constraints are the residuals that are no sum over rows.</summary>
    public static Tape AsConstraints(Tape tape) =>
        tape.Prune(Polynomial.Zero, [.. PartsOf(tape).SelectMany(part => part.Residuals).Select(tape.AsPolynomial)]);

    public void AddRows(ReadOnlySpan<double> x, ResidualFactor factor)
    {
        foreach (var (call, weight) in sums)
        {
            for (int i = 0; i < call.Slots.Length; i++)
            {
                WriteRow(functions.DifferentiateAt(x), call, i);
                factor.AddRow(row, Math.Sqrt(weight));
            }
        }

        if (Values.Length > 0)
        {
            factor.AddRows(LinearizeSingles(x));
        }
    }

    public RowList Linearize(ReadOnlySpan<double> x)
    {
        RowList singles = Values.Length > 0 ? LinearizeSingles(x) : new(SparsePattern.Empty, []);
        if (sums.Length == 0)
        {
            return singles;
        }

        (List<int> starts, List<int> columns, List<double> values) =
            ([.. singles.Pattern.Starts], [.. singles.Pattern.Columns], [.. singles.Values]);
        foreach (var (call, weight) in sums)
        {
            for (int i = 0; i < call.Slots.Length; i++)
            {
                WriteRow(functions.DifferentiateAt(x), call, i);
                columns.AddRange(Enumerable.Range(0, row.Length).Where(j => row[j] != 0));
                values.AddRange(columns[starts[^1]..].Select(j => Math.Sqrt(weight) * row[j]));
                starts.Add(columns.Count);
            }
        }

        return new(new SparsePattern([.. starts], [.. columns]), [.. values]);
    }

    public ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals)
    {
        functions.Rest.MoveTo(x, data);
        if (Values.Length > 0)
        {
            Singles.WriteConstraints(x, Values);
        }

        var tally = default(ResidualTally);
        tally.Discount(ExpressionValues.Of(model, data, functions.Compiled.RootsOfWeights, x).Count(root => root == 0));
        int singles = 0, summed = 0;
        foreach (var (loss, weight, size) in Parts)
        {
            int count = size;
            if (loss is null && sums[summed++].Call is { Function: RowSum sum } call)
            {
                tally.Discount(sum.WriteResiduals(call.Arguments, residuals));
                tally.Add(residuals[..(count = sum.RowCount)], sum.Formula.Loss.GetValueOrDefault(), weight);
            }
            else
            {
                Values.AsSpan(singles, size).CopyTo(residuals);
                tally.AddBlock(residuals[..size], loss.GetValueOrDefault(), weight);
                singles += size;
            }

            TensorPrimitives.Multiply(residuals[..count], Math.Sqrt(weight), residuals[..count]);
            residuals = residuals[count..];
        }

        return tally;
    }

    private static IEnumerable<(Loss? Loss, double Weight, int[] Residuals)> PartsOf(Tape tape) =>
        tape.Objective.Terms.Where(term => IsRowSum(tape, term.Slot) || LossIn(tape, term.Slot) is not null)
            .Select(term => (LossIn(tape, term.Slot), term.Weight, ResidualsIn(tape, term.Slot)))
            .Concat(tape.Objective.Products.Select(square => ((Loss?)Loss.Squares, square.Weight, (int[])[square.First])));

    private static int[] ResidualsIn(Tape tape, int slot) => tape.Code[slot - tape.LeafCount] switch
    {
        (Operator.Call, _, _) => [],
        var (op, squares, _) when op.AsBlockLoss(1) is not null =>
            Array.ConvertAll(tape.AsPolynomial(squares).Terms, square => tape.Code[square.Slot - tape.LeafCount].A),
        var (_, residual, _) => [residual],
    };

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
        slot >= tape.LeafCount && tape.Code[slot - tape.LeafCount] is var (op, _, b) && op.IsUnary()
            ? op.AsLoss(tape.InitialValues[b]) ?? op.AsBlockLoss(tape.InitialValues[b])
            : null;

    private RowList LinearizeSingles(ReadOnlySpan<double> x)
    {
        Singles.WriteConstraints(x, Values);
        Sparsity.WriteJacobian(Singles, x, Slopes);
        data.Bounds?.DropUndefinedSlopes(Slopes, Sparsity.Jacobian.Columns);
        int[] starts = Sparsity.Jacobian.Starts;
        int first = 0;
        foreach (var (loss, weight, size) in Parts)
        {
            double root = Math.Sqrt(weight * loss.GetValueOrDefault().Weight(Loss.Length(Values.AsSpan(first, size))));
            foreach (ref double slope in Slopes.AsSpan(starts[first]..starts[first += size]))
            {
                slope *= root;
            }
        }

        return new(Sparsity.Jacobian, Slopes);
    }

    /// <summary>The rows of a sum's own factor stand for all its residuals. The chain rule takes them from its arguments to x.</summary>
    private void WriteRow(Evaluator rest, Evaluator.BoundCall call, int i)
    {
        Array.Clear(row);
        ReadOnlySpan<double> entries = ((RowSum)call.Function).Factor.Row(i);
        for (int k = i; k < call.Slots.Length; k++)
        {
            rest.AddGradient(call.Slots[k], entries[k], row);
        }

        data.Bounds?.DropUndefinedSlopes(row);
    }
}
