using System.Numerics;
using System.Runtime.CompilerServices;
using HpcNlp.Modeling.Functions;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Rows;

/// <summary>Runs one instruction on a block of rows. The common operators have vector code, and the rest use their table.</summary>
internal static class RowKernels
{
    /// <summary>A function of one operand, which must agree with its row of the <see cref="OperatorTable"/>.</summary>
    private interface IKernel
    {
        static abstract V Value(V a);

        static abstract (V First, V Second) Derivatives(V a, V value);
    }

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

    /// <summary>Turns an infinity into NaN, as <see cref="OperatorTable.Evaluate"/> does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static V Finite(V value) => value + (value - value);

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

    private readonly struct Reciprocal : IKernel
    {
        public static V Value(V a) => V.One / a;

        public static (V, V) Derivatives(V a, V value) => (-value * value, 2 * value * value * value);
    }

    private readonly struct Sqrt : IKernel
    {
        public static V Value(V a) => Vector.SquareRoot(a);

        public static (V, V) Derivatives(V a, V value) => (new V(0.5) / value, new V(-0.25) / (a * value));
    }

    private readonly struct Exp : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static V Value(V a) => Lanes.Exp(a);

        public static (V, V) Derivatives(V a, V value) => (value, value);
    }

    private readonly struct Log : IKernel
    {
        public static V Value(V a) => Vector.Log(a);

        public static (V, V) Derivatives(V a, V value) => (V.One / a, -V.One / (a * a));
    }

    private readonly struct Sin : IKernel
    {
        public static V Value(V a) => Vector.Sin(a);

        public static (V, V) Derivatives(V a, V value) => (Vector.Cos(a), -value);
    }

    private readonly struct Cos : IKernel
    {
        public static V Value(V a) => Vector.Cos(a);

        public static (V, V) Derivatives(V a, V value) => (-Vector.Sin(a), -value);
    }

    private readonly struct Softplus : IKernel
    {
        /// <summary>With t = exp(−|a|), the last term gives back what rounding 1 + t has lost.</summary>
        public static V Value(V a)
        {
            V t = Lanes.Exp(-Vector.Abs(a)), sum = V.One + t;
            return Vector.Max(a, V.Zero) + (Vector.Log(sum) + (t - (sum - V.One)) / sum);
        }

        public static (V, V) Derivatives(V a, V value)
        {
            V t = Lanes.Exp(-Vector.Abs(a)), larger = V.One / (V.One + t), smaller = t * larger;
            return (Vector.ConditionalSelect(Vector.LessThan(a, V.Zero), smaller, larger), smaller * larger);
        }
    }
}
