using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Turns a model's expressions into a <see cref="Tape"/>, on which equal subexpressions share a slot.</summary>
internal sealed class TapeCompiler
{
    /// <summary>A cap on the entries of all stored gradients: 12 GB. Only long chains through many variables come near.</summary>
    private const long MostGradientEntries = 1_000_000_000;

    private readonly int variableCount, leafCount;
    private readonly ExpressionGraph graph;
    private readonly SumFlattener flattener;
    private readonly List<Instruction> code = [];
    private readonly List<double> values = [];
    private readonly List<int[]> supports = [];
    private readonly List<int> degrees = [];
    private readonly List<Polynomial> sums = [];
    private readonly List<double[]> matrices = [];
    private readonly List<CallSite> calls = [];
    private readonly Dictionary<Instruction, int> knownInstructions = [];
    private readonly Dictionary<Polynomial, int> knownSums = [];
    private readonly Dictionary<long, int> knownConstants = [];
    private readonly List<int> union = [];
    private readonly bool[] inUnion;
    private long gradientEntries;

    private TapeCompiler(int variableCount, int parameterCount, ExpressionGraph graph)
    {
        this.variableCount = variableCount;
        this.graph = graph;
        leafCount = variableCount + parameterCount;
        flattener = new SumFlattener(variableCount, graph, degrees);
        inUnion = new bool[variableCount];
        for (var slot = 0; slot < leafCount; slot++)
        {
            AddSlot(slot < variableCount ? [slot] : [], slot < variableCount ? 1 : 0);
        }
    }

    /// <summary>Compiles some functions of a model's data and of so many variables.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public static Tape Compile(Model model, int variableCount, Expression objective, Expression[] rows, Deadline deadline)
    {
        var graph = new ExpressionGraph(rows.Prepend(objective), deadline: deadline);
        var compiler = new TapeCompiler(variableCount, model.Parameters.Count, graph);
        int steps = 0;
        foreach (var node in graph.Order)
        {
            deadline.ThrowIfPassed(steps++);
            var joinsItsSum = node.IsOnlyATerm
                && (SumFlattener.IsProduct(node.Expression) || (node.Expression.Operator == Operator.Sum && node.Uses == 1));
            node.Slot = joinsItsSum ? -1 : compiler.Emit(node.Expression);
        }

        var tape = new Tape
        {
            VariableCount = variableCount,
            ParameterCount = model.Parameters.Count,
            Objective = compiler.flattener.Flatten(objective),
            Constraints = Array.ConvertAll(rows, row =>
            {
                deadline.ThrowIfPassed(steps++);
                return compiler.flattener.Flatten(row);
            }),
            Code = [.. compiler.code],
            InitialValues = [.. compiler.values],
            Supports = [.. compiler.supports],
            Sums = [.. compiler.sums],
            Matrices = [.. compiler.matrices],
            Calls = [.. compiler.calls],
        };
        tape.IsSumOfLosses = TapeResiduals.Recognizes(tape);
        return tape;
    }

    private int Emit(Expression node)
    {
        var op = node.Operator;
        if (op == Operator.Sum)
        {
            return EmitSum(flattener.Flatten(node));
        }

        if (op == Operator.QuadraticForm)
        {
            matrices.Add(node.Weights);
            return Append(new(op, matrices.Count - 1, 0), Array.ConvertAll(node.Operands, SlotOf), degree: 2);
        }

        if (node is CallExpression call)
        {
            return EmitCall(call.Function, Array.ConvertAll(node.Operands, SlotOf));
        }

        var a = SlotOf(node.Operands[0]);
        if (op == Operator.Row)
        {
            return Append(new(op, a, (int)node.Number), Unite(supports[a], []), degrees[a]);
        }

        var b = op.HasNumber() ? EmitConstant(node.Number) : SlotOf(node.Operands[^1]);
        if (op == Operator.Multiply && Math.Min(degrees[a], degrees[b]) == 0)
        {
            (op, a, b) = degrees[b] == 0 ? (Operator.Scale, a, b) : (Operator.Scale, b, a);
        }

        var instruction = new Instruction(op, a, b);
        if (!knownInstructions.TryGetValue(instruction, out var slot))
        {
            var support = OperatorTable.Of(op).Arity == 1 ? supports[a] : op.IsComparison() ? [] : Unite(supports[a], supports[b]);
            slot = knownInstructions[instruction] = Append(instruction, support, Degree(op, degrees[a], degrees[b]));
        }

        return slot;
    }

    private static int Degree(Operator op, int a, int b) => op switch
    {
        _ when a + b == 0 => 0,
        Operator.Multiply or Operator.Scale or Operator.Square => Math.Min(a + b, Tape.Nonpolynomial),
        Operator.Divide when b == 0 => a,
        Operator.When when a == 0 => b,
        _ => Tape.Nonpolynomial,
    };

    private int EmitCall(Callable function, int[] arguments)
    {
        int degree = 0;
        foreach (int argument in arguments)
        {
            Include(supports[argument]);
            degree = Math.Max(degree, degrees[argument]);
        }

        calls.Add(new CallSite(function, arguments));
        bool keepsDegree = degree == 0 || function is RowFunction { Formula.IsLinear: true };
        return Append(new(Operator.Call, calls.Count - 1, 0), Unite([], []), keepsDegree ? degree : Tape.Nonpolynomial);
    }

    private int EmitSum(Polynomial sum)
    {
        if (knownSums.TryGetValue(sum, out var slot))
        {
            return slot;
        }

        foreach (var product in sum.Products)
        {
            Include([product.First, product.Second]);
        }

        foreach (var term in sum.Terms)
        {
            Include(supports[term.Slot]);
        }

        sums.Add(sum);
        var support = sum.IsAffine ? sum.Variables : Unite(sum.Variables, []);
        return knownSums[sum] = Append(new(Operator.Sum, sums.Count - 1, 0), support, sum.Degree);
    }

    private int EmitConstant(double value)
    {
        var bits = BitConverter.DoubleToInt64Bits(value);
        if (!knownConstants.TryGetValue(bits, out var slot))
        {
            slot = knownConstants[bits] = Append(new(Operator.Constant, 0, 0), [], degree: 0);
            values[slot] = value;
        }

        return slot;
    }

    private int SlotOf(Expression node) => node switch
    {
        Variable variable => variable.Index,
        Parameter parameter => variableCount + parameter.Index,
        { IsConstant: true } => EmitConstant(node.Number),
        _ => graph[node].Slot,
    };

    private int Append(Instruction instruction, int[] support, int degree)
    {
        code.Add(instruction);
        AddSlot(support, degree);
        return leafCount + code.Count - 1;
    }

    private void AddSlot(int[] support, int degree)
    {
        values.Add(0);
        supports.Add(support);
        degrees.Add(degree);
    }

    private void Include(ReadOnlySpan<int> support)
    {
        foreach (var j in support)
        {
            if (!inUnion[j])
            {
                inUnion[j] = true;
                union.Add(j);
            }
        }
    }

    /// <summary>The union of two supports and of whatever was included since the last union.</summary>
    private int[] Unite(int[] first, int[] second)
    {
        Include(first);
        Include(second);
        if ((gradientEntries += union.Count) > MostGradientEntries)
        {
            throw new InsufficientMemoryException(
                $"The gradients of the model's subexpressions have more than {MostGradientEntries:N0} entries in all. "
                + "Break its long chains of operations with variables of their own.");
        }

        union.Sort();
        union.ForEach(j => inUnion[j] = false);
        int[] support = union.Count == first.Length ? first : union.Count == second.Length ? second : [.. union];
        union.Clear();
        return support;
    }
}
