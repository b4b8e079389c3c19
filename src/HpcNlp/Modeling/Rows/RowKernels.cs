using HpcNlp.Modeling.Functions;
using static HpcNlp.Modeling.VectorOperators;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Rows;

/// <summary>Runs one instruction on a block of rows. The common operators have vector code, and the rest use their table.</summary>
internal static class RowKernels
{
    /// <summary>Computes the result, and its derivatives up to an order if it has any.</summary>
    public static void Run(RowInstruction instruction, RowBuffers buffers, int order)
    {
        bool withPartials = order > 0 && instruction.Edges.Length > 0;
        switch (instruction.Terms.Length > 0 ? Operator.Sum : instruction.Node.Operator)
        {
            case Operator.Sum: Sum(instruction, buffers); break;
            case Operator.Divide: Divide(instruction, buffers, withPartials); break;
            case Operator.Reciprocal: Map<Reciprocal>(instruction, buffers, withPartials); break;
            case Operator.Sqrt: Map<Sqrt>(instruction, buffers, withPartials); break;
            case Operator.Exp: Map<Exp>(instruction, buffers, withPartials: false); break;
            case Operator.Log: Map<Log>(instruction, buffers, withPartials); break;
            case Operator.Sin: Map<Sin>(instruction, buffers, withPartials); break;
            case Operator.Cos: Map<Cos>(instruction, buffers, withPartials); break;
            case Operator.Softplus: Map<Softplus>(instruction, buffers, withPartials); break;
            default: ByTable(instruction, buffers, withPartials); break;
        }
    }

    /// <summary>The same to first order, with no lane's numbers depending on another's, as those of the runtime's sine do.</summary>
    public static void RunApart(RowInstruction instruction, RowBuffers buffers)
    {
        if (instruction.Node.Operator is Operator.Sin or Operator.Cos)
        {
            ByTable(instruction, buffers, withPartials: instruction.Edges.Length > 0);
        }
        else
        {
            Run(instruction, buffers, order: 1);
        }
    }

    /// <summary>Calls a function for each row, with its derivatives up to an order.</summary>
    public static void Call(RowInstruction instruction, Callable function, RowBuffers buffers, int order, Span<double> scratch)
    {
        int k = instruction.Operands.Length;
        order = instruction.Edges.Length > 0 ? order : 0;
        Span<double> arguments = scratch[..k], results = scratch.Slice(k, order == 0 ? 1 : order == 1 ? 1 + k : 1 + k + k * k);
        for (int row = 0; row < buffers.Length * V.Count; row++)
        {
            for (int i = 0; i < k; i++)
            {
                arguments[i] = buffers.Numbers(instruction.Operands[i])[row];
            }

            results.Clear();
            results[0] = function.Value(arguments);
            if (order > 0)
            {
                function.WriteGradient(arguments, results.Slice(1, k));
            }

            if (order > 1)
            {
                function.WriteHessian(arguments, results[(1 + k)..]);
            }

            for (int i = 0; i < results.Length; i++)
            {
                buffers.Numbers(instruction.Result + i)[row] = results[i];
            }
        }
    }

    private static void Sum(RowInstruction instruction, RowBuffers buffers)
    {
        Span<V> result = buffers[instruction.Result];
        bool adds = false;
        foreach (var (operand, weight, factor) in instruction.Terms)
        {
            if (buffers.IsUniform(factor, out double value))
            {
                Lanes.Scale(weight * value, buffers[operand], result, adds);
            }
            else if (buffers.IsUniform(operand, out value))
            {
                Lanes.Scale(weight * value, buffers[factor], result, adds);
            }
            else
            {
                Lanes.Multiply(weight, buffers[operand], buffers[factor], result, adds);
            }

            adds = true;
        }
    }

    private static void Divide(RowInstruction instruction, RowBuffers buffers, bool withPartials)
    {
        int at = instruction.Result;
        Span<V> a = buffers[instruction.Operands[0]], b = buffers[instruction.Operands[1]], result = buffers[at];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = Finite(a[i] / b[i]);
        }

        if (withPartials)
        {
            Span<V> byA = buffers[at + 1], byB = buffers[at + 2], byBoth = buffers[at + 4], byBTwice = buffers[at + 6];
            for (int i = 0; i < result.Length; i++)
            {
                V inverse = V.One / b[i];
                byA[i] = inverse;
                byB[i] = -result[i] * inverse;
                byBoth[i] = -inverse * inverse;
                byBTwice[i] = -2 * byB[i] * inverse;
            }
        }
    }

    private static void Map<T>(RowInstruction instruction, RowBuffers buffers, bool withPartials)
        where T : struct, IKernel
    {
        Span<V> result = buffers[instruction.Result], a = buffers[instruction.Operands[0]][..result.Length];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = Finite(T.Value(a[i]));
        }

        if (withPartials)
        {
            Span<V> first = buffers[instruction.Result + 1], second = buffers[instruction.Result + 3];
            for (int i = 0; i < result.Length; i++)
            {
                (first[i], second[i]) = T.Derivatives(a[i], result[i]);
            }
        }
    }

    private static void ByTable(RowInstruction instruction, RowBuffers buffers, bool withPartials)
    {
        Operation operation = OperatorTable.Of(instruction.Node.Operator);
        int at = instruction.Result;
        Span<double> a = buffers.Numbers(instruction.Operands[0]), b = buffers.Numbers(instruction.Operands[1]);
        Span<double> result = buffers.Numbers(at);
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = operation.Evaluate(a[i], b[i]);
        }

        if (withPartials)
        {
            Span<double> byA = buffers.Numbers(at + 1), byB = buffers.Numbers(at + 2);
            Span<double> byATwice = buffers.Numbers(at + 3), byBoth = buffers.Numbers(at + 4), byBTwice = buffers.Numbers(at + 6);
            for (int i = 0; i < result.Length; i++)
            {
                (byA[i], byATwice[i], byB[i], byBoth[i], byBTwice[i]) = operation.Partials(a[i], b[i], result[i]);
            }
        }
    }
}
