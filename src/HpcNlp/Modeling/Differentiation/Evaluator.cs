using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>
/// Runs a tape, a number at a time: one forward sweep for values, one for sparse gradients, and one backward sweep for a Hessian.
/// </summary>
/// <remarks>
/// The forward sweeps are kept until x changes. A factor of zero is skipped and not multiplied, so that an infinite slope or an
/// undefined value behind it stays out of the result.
/// </remarks>
internal sealed partial class Evaluator
{
    private readonly Tape tape;
    private readonly double[] values;
    private readonly Slope[] slopes;

    /// <summary>A dense vector in which sparse gradients are added up. It is all zeros between uses.</summary>
    private readonly double[] scratch;
    private bool hasValues, hasSlopes;
    private (int, int) stamp = (-1, 0);

    public Evaluator(Tape tape, ModelData data)
    {
        this.tape = tape;
        calls = Array.ConvertAll(tape.Calls, call => new BoundCall(call.Function.Bind(data), call.Arguments));
        values = [.. tape.InitialValues];
        int sloped = tape.Code.Length > 0 || tape.ParameterCount > 0 ? values.Length : 0;
        (slopes, sensitivities) = (new Slope[sloped], new Influence[sloped]);
        scratch = new double[tape.VariableCount];
        double[] one = [1];
        for (var slot = 0; slot < slopes.Length; slot++)
        {
            var (op, a, _) = slot < tape.LeafCount ? default : tape.Code[slot - tape.LeafCount];
            var support = tape.Supports[slot];
            var entries = support.Length == 0 ? []
                : slot < tape.VariableCount ? one
                : op.IsUnary() ? slopes[a].Direction.Values
                : op == Operator.Sum && tape.Sums[a].IsAffine ? tape.Sums[a].Coefficients
                : new double[support.Length];
            slopes[slot] = new Slope { Direction = new(support, entries), Scale = 1 };
        }
    }

    public Tape Tape => tape;

    /// <summary>The value in each slot.</summary>
    public double[] Values => values;

    /// <summary>Readies the values, with the data that it was made with as they are now.</summary>
    public void MoveTo(ReadOnlySpan<double> x, ModelData data)
    {
        if (stamp != (data.Version, data.Solves))
        {
            data.Parameters[..tape.ParameterCount].CopyTo(values.AsSpan(tape.VariableCount));
            (stamp, hasValues) = ((data.Version, data.Solves), false);
        }

        var point = values.AsSpan(0, tape.VariableCount);
        if (!hasValues || !MemoryMarshal.AsBytes(x).SequenceEqual(MemoryMarshal.AsBytes(point)))
        {
            hasValues = false; // in case a user's function throws
            x.CopyTo(point);
            SweepValues();
            (hasValues, hasSlopes) = (true, false);
        }
    }

    /// <summary>Readies the gradients and the Hessian, at the last point.</summary>
    public void Differentiate()
    {
        if (!hasSlopes)
        {
            SweepSlopes();
            hasSlopes = true;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(Polynomial sum)
    {
        var v = values;
        var total = sum.Constant + new SparseVector(sum.Variables, sum.Coefficients).Dot(v);
        foreach (var product in sum.Products)
        {
            total += product.Weight * v[product.First] * v[product.Second];
        }

        foreach (var term in sum.Terms)
        {
            total += term.Weight * v[term.Slot];
        }

        return total;
    }

    /// <summary>Adds a multiple of a slot's gradient.</summary>
    public void AddGradient(int slot, double factor, Span<double> gradient) => slopes[slot].AddTo(gradient, factor);

    public void AddGradient(Polynomial sum, Span<double> gradient)
    {
        var v = values;
        new SparseVector(sum.Variables, sum.Coefficients).AddTo(gradient, 1);
        foreach (var product in sum.Products)
        {
            gradient[product.First] += product.Weight * v[product.Second];
            gradient[product.Second] += product.Weight * v[product.First];
        }

        foreach (var term in sum.Terms)
        {
            slopes[term.Slot].AddTo(gradient, term.Weight);
        }
    }

    private void SweepValues()
    {
        var (v, slot) = (values, tape.LeafCount);
        foreach (var (op, a, b) in tape.Code)
        {
            if (OperatorTable.Find(op) is { } operation)
            {
                v[slot] = operation.Evaluate(v[a], v[b]);
            }
            else if (op == Operator.Sum)
            {
                v[slot] = Value(tape.Sums[a]);
            }
            else if (op == Operator.QuadraticForm)
            {
                v[slot] = EvaluateForm(tape.Forms[a].Matrix, slopes[slot].Direction);
            }
            else if (op is Operator.Call or Operator.Row)
            {
                v[slot] = op == Operator.Call ? EvaluateCall(calls[a]) : BlockIn(a).Values[b];
            }

            slot++;
        }
    }

    /// <summary>Computes ½ xᵀSx, and leaves its gradient Sx on the way.</summary>
    private double EvaluateForm(double[] matrix, SparseVector gradient)
    {
        var size = gradient.Indices.Length;
        var x = scratch.AsSpan(0, size);
        for (var k = 0; k < size; k++)
        {
            x[k] = values[gradient.Indices[k]];
        }

        for (var k = 0; k < size; k++)
        {
            gradient.Values[k] = SparseVector.DenseDot(matrix.AsSpan(k * size, size), x);
        }

        x.Clear();
        return 0.5 * gradient.Dot(values);
    }

    private void SweepSlopes()
    {
        var (v, all, slot) = (values, slopes, tape.LeafCount);
        foreach (var (op, a, b) in tape.Code)
        {
            ref var slope = ref all[slot];
            var operation = OperatorTable.Find(op);
            if (operation is { Arity: 1 })
            {
                (slope.A, slope.AA, _, _, _) = operation.Partials(v[a], v[b], v[slot]);
                slope.Scale = op == Operator.Scale ? Times(v[b], all[a].Scale) : slope.A * all[a].Scale;
            }
            else if (operation is not null && slope.Direction.Indices.Length > 0)
            {
                (slope.A, slope.AA, slope.B, slope.AB, slope.BB) = operation.Partials(v[a], v[b], v[slot]);
                all[a].AddTo(scratch, slope.A);
                all[b].AddTo(scratch, slope.B);
                slope.Direction.TakeFrom(scratch);
            }
            else if (op == Operator.Sum && !tape.Sums[a].IsAffine)
            {
                AddGradient(tape.Sums[a], scratch);
                slope.Direction.TakeFrom(scratch);
            }
            else if (op == Operator.Call && slope.Direction.Indices.Length > 0)
            {
                AddCallGradient(calls[a]);
                slope.Direction.TakeFrom(scratch);
            }
            else if (op == Operator.Row && slope.Direction.Indices.Length > 0)
            {
                AddRowGradient(a, b);
                slope.Direction.TakeFrom(scratch);
            }

            slot++;
        }
    }

    /// <summary>A slot's gradient, Scale × Direction. A function of one operand shares that operand's direction.</summary>
    private struct Slope
    {
        public SparseVector Direction;
        public double Scale;

        /// <summary>Its <see cref="Partials"/>. Copied whole, they would make the processor wait for the stores that wrote them.</summary>
        public double A, AA, B, AB, BB;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(Span<double> dense, double factor)
        {
            if (factor != 0)
            {
                Direction.AddTo(dense, factor * Scale);
            }
        }
    }
}
