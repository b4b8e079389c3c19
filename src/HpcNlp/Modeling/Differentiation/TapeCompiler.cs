using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Turns a model's expressions into a <see cref="Tape"/>, on which equal subexpressions share a slot.</summary>
internal sealed class TapeCompiler
{
    private readonly int variableCount, leafCount;
    private readonly ExpressionGraph graph;
    private readonly SumFlattener flattener;
    private readonly List<Instruction> code = [];
    private readonly List<double> values = [];
    private readonly List<byte> degrees = [];
    private readonly List<Polynomial> sums = [];
    private readonly List<Form> forms = [];
    private readonly List<CallSite> calls = [];
    private readonly Dictionary<Instruction, int> knownInstructions = [];
    private readonly Dictionary<Polynomial, int> knownSums = [];
    private readonly Dictionary<long, int> knownConstants = [];

    private TapeCompiler(int variableCount, int parameterCount, ExpressionGraph graph)
    {
        this.variableCount = variableCount;
        this.graph = graph;
        leafCount = variableCount + parameterCount;
        flattener = new SumFlattener(variableCount, graph, degrees);
        values.AddRange(Enumerable.Repeat(0.0, leafCount));
        degrees.AddRange(Enumerable.Repeat((byte)1, variableCount).Concat(Enumerable.Repeat((byte)0, parameterCount)));
    }

    /// <summary>Compiles some functions of a model's data and of so many variables.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public static Tape Compile(Model model, int variableCount, Expression objective, Expression[] rows, Deadline deadline)
    {
        var graph = new ExpressionGraph(rows.Prepend(objective), deadline: deadline);
        var compiler = new TapeCompiler(variableCount, model.Parameters.Count, graph);
        int steps = 0;
        foreach (Expression node in graph.Order)
        {
            deadline.ThrowIfPassed(steps++);
            ref ExpressionGraph.Node entry = ref graph[node];
            bool joinsItsSum = entry.IsOnlyATerm && (SumFlattener.IsProduct(node) || (node.Operator == Operator.Sum && !entry.IsShared));
            entry.Slot = joinsItsSum ? -1 : compiler.Emit(node);
        }

        return new Tape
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
            Degrees = [.. compiler.degrees],
            Sums = [.. compiler.sums],
            Forms = [.. compiler.forms],
            Calls = [.. compiler.calls],
        };
    }

    private int Emit(Expression node)
    {
        var op = node.Operator == Operator.Weigh ? Operator.Multiply : node.Operator;
        if (node is { Operator: Operator.Weigh, Operands: [{ IsConstant: true, Number: 0 }, _] })
        {
            return EmitConstant(0);
        }

        if (op == Operator.Sum)
        {
            return EmitSum(flattener.Flatten(node));
        }

        if (op == Operator.QuadraticForm)
        {
            forms.Add(new Form(Array.ConvertAll(node.Operands, SlotOf), node.Weights));
            return Append(new(op, forms.Count - 1, 0), degree: 2);
        }

        if (node is CallExpression call)
        {
            return EmitCall(call.Function, Array.ConvertAll(node.Operands, SlotOf));
        }

        var a = SlotOf(node.Operands[0]);
        if (op == Operator.Row)
        {
            return Append(new(op, a, (int)node.Number), degrees[a]);
        }

        var b = op.HasNumber() ? EmitConstant(node.Number) : SlotOf(node.Operands[^1]);
        if (op == Operator.Multiply && Math.Min(degrees[a], degrees[b]) == 0)
        {
            (op, a, b) = degrees[b] == 0 ? (Operator.Scale, a, b) : (Operator.Scale, b, a);
        }

        var instruction = new Instruction(op, a, b);
        if (!knownInstructions.TryGetValue(instruction, out var slot))
        {
            slot = knownInstructions[instruction] = Append(instruction, Degree(op, degrees[a], degrees[b]));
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
        int degree = arguments.Select(argument => degrees[argument]).DefaultIfEmpty().Max();
        calls.Add(new CallSite(function, arguments));
        bool keepsDegree = degree == 0 || function is RowFunction { Formula.IsLinear: true };
        return Append(new(Operator.Call, calls.Count - 1, 0), keepsDegree ? degree : Tape.Nonpolynomial);
    }

    private int EmitSum(Polynomial sum)
    {
        if (knownSums.TryGetValue(sum, out var slot))
        {
            return slot;
        }

        sums.Add(sum);
        return knownSums[sum] = Append(new(Operator.Sum, sums.Count - 1, 0), sum.Degree);
    }

    private int EmitConstant(double value)
    {
        var bits = BitConverter.DoubleToInt64Bits(value);
        if (!knownConstants.TryGetValue(bits, out var slot))
        {
            slot = knownConstants[bits] = Append(new(Operator.Constant, 0, 0), degree: 0);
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

    private int Append(Instruction instruction, int degree)
    {
        code.Add(instruction);
        values.Add(0);
        degrees.Add((byte)degree);
        return leafCount + code.Count - 1;
    }
}
