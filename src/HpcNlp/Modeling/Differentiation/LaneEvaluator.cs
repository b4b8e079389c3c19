using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.Modeling.Rows;
using static HpcNlp.Modeling.VectorOperators;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Runs a tape with a point and data of its own in each lane of a vector.</summary>
/// <remarks>
/// No lane's numbers depend on another's. Unlike an <see cref="Evaluator"/> it skips no factor of zero, so it may give NaN where
/// that would not. Its only calls are <see cref="LaneSquares"/>, for which it gives the Hessian of Gauss–Newton.
/// </remarks>
internal sealed partial class LaneEvaluator
{
    private readonly Tape tape;
    private readonly V[] values, adjoints;
    private readonly Slope[] slopes;
    private readonly LaneSquares[] calls;

    /// <summary>A dense vector in which gradients are added up. It is all zeros between uses.</summary>
    private readonly V[] scratch;

    public LaneEvaluator(Tape tape)
    {
        this.tape = tape;
        values = Array.ConvertAll(tape.InitialValues, value => new V(value));
        adjoints = new V[values.Length];
        slopes = Array.ConvertAll(tape.Supports, support => new Slope { Support = support, Gradient = new V[support.Length] });
        calls = Array.ConvertAll(tape.Calls, call => new LaneSquares(((RowSum)call.Function).Formula));
        scratch = new V[tape.VariableCount];
        for (int j = 0; j < tape.VariableCount; j++)
        {
            slopes[j].Gradient[0] = V.One;
        }
    }

    public Span<V> X => values.AsSpan(0, tape.VariableCount);

    /// <summary>Puts the data of a scenario into a lane. False if they do not fit.</summary>
    public bool TryLoad(int lane, ModelData data)
    {
        Put(data.Parameters[..tape.ParameterCount], values.AsSpan(tape.VariableCount), lane);
        bool fits = true;
        foreach (LaneSquares call in calls)
        {
            fits &= call.TryLoad(lane, data.Columns);
        }

        return fits;
    }

    /// <summary>Starts on the lanes that have been loaded.</summary>
    public void Begin(System.Numerics.Vector<long> lanes)
    {
        foreach (LaneSquares call in calls)
        {
            call.Pad(lanes);
        }
    }

    /// <summary>Readies the values and the derivatives at <see cref="X"/>.</summary>
    public void Sweep()
    {
        int slot = tape.LeafCount;
        foreach (var (op, a, b) in tape.Code)
        {
            ref Slope slope = ref slopes[slot];
            if (OperatorTable.Find(op) is { } operation)
            {
                values[slot] = Apply(operation, values[a], values[b], ref slope);
                Chain(operation, a, b, ref slope);
            }
            else if (op == Operator.Sum)
            {
                values[slot] = AddGradient(tape.Sums[a], scratch);
                TakeGradient(ref slope);
            }
            else if (op == Operator.QuadraticForm)
            {
                values[slot] = EvaluateForm(tape.Matrices[a], ref slope);
            }
            else if (op == Operator.Call)
            {
                values[slot] = EvaluateCall(calls[a], tape.Calls[a].Arguments);
                TakeGradient(ref slope);
            }

            slot++;
        }
    }

    /// <summary>Adds the gradient of a sum to a dense vector, and returns its value.</summary>
    public V AddGradient(Polynomial sum, Span<V> gradient)
    {
        V[] v = values;
        var total = new V(sum.Constant);
        for (int k = 0; k < sum.Variables.Length; k++)
        {
            var coefficient = new V(sum.Coefficients[k]);
            total = Lanes.MultiplyAdd(coefficient, v[sum.Variables[k]], total);
            gradient[sum.Variables[k]] += coefficient;
        }

        foreach (var (first, second, weight) in sum.Products)
        {
            total = Lanes.MultiplyAdd(weight * v[first], v[second], total);
            gradient[first] += weight * v[second];
            gradient[second] += weight * v[first];
        }

        foreach (var (slot, weight) in sum.Terms)
        {
            total = Lanes.MultiplyAdd(new V(weight), v[slot], total);
            slopes[slot].AddTo(gradient, new V(weight));
        }

        return total;
    }

    /// <summary>Returns the value, and sets the partial derivatives.</summary>
    /// <remarks>The runtime's vector sine depends on all the lanes, so it is not used.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static V Apply(Operation operation, V a, V b, ref Slope slope)
    {
        switch (operation.Operator)
        {
            case Operator.Multiply or Operator.Scale:
                (slope.A, slope.B, slope.AB) = (b, a, V.One);
                return a * b;
            case Operator.Square:
                (slope.A, slope.AA) = (a + a, new V(2));
                return a * a;
            case Operator.Reciprocal: return Apply<Reciprocal>(a, ref slope);
            case Operator.Sqrt: return Apply<Sqrt>(a, ref slope);
            case Operator.Exp: return Apply<Exp>(a, ref slope);
            case Operator.Log: return Apply<Log>(a, ref slope);
            default: return ApplyInEachLane(operation, a, b, ref slope);
        }
    }

    private static V Apply<T>(V a, ref Slope slope)
        where T : struct, IKernel
    {
        V value = Finite(T.Value(a));
        (slope.A, slope.AA) = T.Derivatives(a, value);
        return value;
    }

    private static V ApplyInEachLane(Operation operation, V a, V b, ref Slope slope)
    {
        V result = default;
        for (int k = 0; k < V.Count; k++)
        {
            double value = Lane(ref result, k) = operation.Evaluate(a[k], b[k]);
            (Lane(ref slope.A, k), Lane(ref slope.AA, k), Lane(ref slope.B, k), Lane(ref slope.AB, k), Lane(ref slope.BB, k)) =
                operation.Partials(a[k], b[k], value);
        }

        return result;

        static ref double Lane(ref V vector, int lane) => ref MemoryMarshal.Cast<V, double>(new Span<V>(ref vector))[lane];
    }

    private void Chain(Operation operation, int a, int b, ref Slope slope)
    {
        if (operation.Arity == 1)
        {
            Multiply(slope.A, slopes[a].Gradient, slope.Gradient);
            return;
        }

        slopes[a].AddTo(scratch, slope.A);
        slopes[b].AddTo(scratch, slope.B);
        TakeGradient(ref slope);

        static void Multiply(V factor, V[] source, V[] target)
        {
            for (int k = 0; k < target.Length; k++)
            {
                target[k] = factor * source[k];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TakeGradient(ref Slope slope)
    {
        for (int k = 0; k < slope.Support.Length; k++)
        {
            ref V entry = ref scratch[slope.Support[k]];
            (slope.Gradient[k], entry) = (entry, default);
        }
    }

    private V EvaluateForm(double[] matrix, ref Slope slope)
    {
        Span<V> x = scratch.AsSpan(0, slope.Support.Length);
        for (int k = 0; k < x.Length; k++)
        {
            (x[k], slope.Gradient[k]) = (values[slope.Support[k]], default);
        }

        Add(1, matrix, x, slope.Gradient);
        V value = 0.5 * Dot(x, slope.Gradient);
        x.Clear();
        return value;
    }

    private V EvaluateCall(LaneSquares call, int[] arguments)
    {
        for (int k = 0; k < arguments.Length; k++)
        {
            call.SetArgument(k, values[arguments[k]]);
        }

        V value = call.Evaluate();
        for (int k = 0; k < arguments.Length; k++)
        {
            slopes[arguments[k]].AddTo(scratch, call.Slope(k));
        }

        return value;
    }

    /// <summary>A slot's gradient over its support, and its <see cref="Partials"/>.</summary>
    private struct Slope
    {
        public int[] Support;
        public V[] Gradient;
        public V A, AA, B, AB, BB;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(Span<V> dense, V factor)
        {
            for (int k = 0; k < Support.Length; k++)
            {
                dense[Support[k]] += factor * Gradient[k];
            }
        }
    }
}
