using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>One operation, on the values in the slots A and B. For a sum, a quadratic form or a call, A indexes its table.</summary>
/// <remarks>A constant exponent is a slot too, and an operator with no use for B repeats A there. For a row, B is its number.</remarks>
internal readonly record struct Instruction(Operator Operator, int A, int B);

/// <summary>A function, and the slots of its arguments.</summary>
internal sealed record CallSite(Callable Function, int[] Arguments)
{
    /// <summary>Whether it is a long log-sum-exp. Its Hessian is then kept as a diagonal less the square of its own gradient.</summary>
    public bool IsRankOne => Function is LogSumExpFunction && Arguments.Length > LogSumExpFunction.Short;
}

/// <summary>½ xᵀSx, for a symmetric S over some ascending variables.</summary>
internal sealed record Form(int[] Variables, double[] Matrix)
{
    public Polynomial ToPolynomial() => new(0, [], [],
    [
        .. from i in Enumerable.Range(0, Variables.Length)
           from j in Enumerable.Range(i, Variables.Length - i)
           let weight = Matrix[i * Variables.Length + j] * (i == j ? 0.5 : 1)
           where weight != 0
           select new Product(Variables[i], Variables[j], weight),
    ], [], 2);
}

/// <summary>A model's functions as straight-line code, which never changes and which threads may share.</summary>
/// <remarks>
/// Every value has a slot: first the variables, then the parameters, then one for each instruction. A slot's support is the
/// ascending list of the variables that it depends on, and its gradient is stored over its support alone.
/// </remarks>
internal sealed class Tape
{
    /// <summary>The degree of everything that is neither constant, linear nor quadratic in the variables.</summary>
    public const int Nonpolynomial = 3;

    private int[][]? supports;

    public required int VariableCount { get; init; }

    public required int ParameterCount { get; init; }

    public required Instruction[] Code { get; init; }

    /// <summary>For each slot, the value of a constant and otherwise 0.</summary>
    public required double[] InitialValues { get; init; }

    public required byte[] Degrees { get; init; }

    public required Polynomial[] Sums { get; init; }

    public required Form[] Forms { get; init; }

    public required CallSite[] Calls { get; init; }

    public required Polynomial Objective { get; init; }

    public required Polynomial[] Constraints { get; init; }

    /// <summary>That of a variable is empty unless an instruction reads it.</summary>
    public int[][] Supports => FindSupports(default);

    /// <summary>The constraints that are not linear.</summary>
    public int[] CurvedRows => field ??= [.. Enumerable.Range(0, Constraints.Length).Where(i => Constraints[i].Degree > 1)];

    /// <summary>The constraints that have more than a linear part here.</summary>
    public int[] OpenRows => field ??= [.. Enumerable.Range(0, Constraints.Length).Where(i => !Constraints[i].IsAffine)];

    /// <summary>The slot of the first instruction.</summary>
    public int LeafCount => VariableCount + ParameterCount;

    public int SlotCount => InitialValues.Length;

    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public int[][] FindSupports(Deadline deadline) => supports ??= SupportFinder.Run(this, deadline);

    /// <summary>The slots that an instruction reads, in a list that the caller lends.</summary>
    public List<int> OperandsOf(int slot, List<int> operands)
    {
        operands.Clear();
        var (op, a, b) = Code[slot - LeafCount];
        switch (op)
        {
            case Operator.Constant: break;
            case Operator.Sum: Sums[a].AddOperands(operands); break;
            case Operator.QuadraticForm: operands.AddRange(Forms[a].Variables); break;
            case Operator.Call: operands.AddRange(Calls[a].Arguments); break;
            default:
                operands.Add(a);
                operands.Add(op == Operator.Row ? a : b);
                break;
        }

        return operands;
    }

    /// <summary>The value in a slot, as a function.</summary>
    public Polynomial AsPolynomial(int slot) => slot < VariableCount ? new(0, [slot], [1], [], [], 1)
        : slot >= LeafCount && Code[slot - LeafCount] is (Operator.Sum, var sum, _) ? Sums[sum]
        : new(0, [], [], [], [new Term(slot, 1)], Degrees[slot]);

    /// <summary>A tape for other functions of these slots, with only the instructions that they need.</summary>
    public Tape Prune(Polynomial objective, Polynomial[] constraints)
    {
        var isLive = new bool[SlotCount];
        List<int> operands = [], kept = [];
        foreach (Polynomial function in constraints.Append(objective))
        {
            foreach (Term term in function.Terms)
            {
                isLive[term.Slot] = true;
            }
        }

        for (int slot = SlotCount - 1; slot >= LeafCount; slot--)
        {
            if (isLive[slot])
            {
                kept.Add(slot);
                OperandsOf(slot, operands).ForEach(operand => isLive[operand] = true);
            }
        }

        kept.Reverse();
        int Moved(int slot) => slot < LeafCount ? slot : LeafCount + kept.BinarySearch(slot);
        Polynomial Move(Polynomial sum) =>
            sum.Terms.Length == 0 ? sum : sum with { Terms = Array.ConvertAll(sum.Terms, term => term with { Slot = Moved(term.Slot) }) };
        List<Polynomial> sums = [];
        List<CallSite> calls = [];
        Instruction[] code = [.. kept.Select(slot => Code[slot - LeafCount]).Select(step => step.Operator switch
        {
            Operator.Constant or Operator.QuadraticForm => step,
            Operator.Sum => step with { A = Append(sums, Move(Sums[step.A])) },
            Operator.Call => step with { A = Append(calls, new(Calls[step.A].Function, Array.ConvertAll(Calls[step.A].Arguments, Moved))) },
            _ => step with { A = Moved(step.A), B = step.Operator == Operator.Row ? step.B : Moved(step.B) },
        })];
        return new Tape
        {
            VariableCount = VariableCount,
            ParameterCount = ParameterCount,
            Code = code,
            InitialValues = [.. InitialValues.AsSpan(0, LeafCount), .. kept.Select(slot => InitialValues[slot])],
            Degrees = [.. Degrees.AsSpan(0, LeafCount), .. kept.Select(slot => Degrees[slot])],
            Sums = [.. sums],
            Forms = Forms,
            Calls = [.. calls],
            Objective = Move(objective),
            Constraints = Array.ConvertAll(constraints, Move),
        };
    }

    private static int Append<T>(List<T> list, T item)
    {
        list.Add(item);
        return list.Count - 1;
    }
}
