using System.Runtime.CompilerServices;
using HpcNlp.Modeling.Rows;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Differentiation;

// One backward sweep, in which each instruction adds its adjoint times its own second derivatives, as in Evaluator.Hessian.cs.
internal sealed partial class LaneEvaluator
{
    /// <summary>Adds the upper triangle of ∇²(wf − yᵀc) to a row-major matrix.</summary>
    public void AddHessian(double objectiveWeight, ReadOnlySpan<V> multipliers, Span<V> hessian)
    {
        Array.Clear(adjoints);
        Distribute(tape.Objective, new V(objectiveWeight), hessian);
        foreach (int i in tape.CurvedRows)
        {
            Distribute(tape.Constraints[i], -multipliers[i], hessian);
        }

        for (int slot = values.Length - 1; slot >= tape.LeafCount; slot--)
        {
            var (op, a, b) = tape.Code[slot - tape.LeafCount];
            if (slopes[slot].Support.Length == 0)
            {
                continue;
            }

            if (OperatorTable.Find(op) is { } operation)
            {
                Distribute(operation, a, b, slot, hessian);
            }
            else if (op == Operator.Sum)
            {
                Distribute(tape.Sums[a], adjoints[slot], hessian);
            }
            else if (op == Operator.Call)
            {
                AddGaussNewton(adjoints[slot], calls[a], tape.Calls[a].Arguments, hessian);
            }
            else
            {
                AddForm(adjoints[slot], tape.Matrices[a], slopes[slot].Support, hessian);
            }
        }
    }

    private void AddGaussNewton(V weight, LaneSquares call, int[] arguments, Span<V> hessian)
    {
        for (int k = 0; k < arguments.Length; k++)
        {
            AddUpperProduct(weight * call.Curvature(k, k), arguments[k], arguments[k], hessian);
            for (int l = 0; l < k; l++)
            {
                AddSymmetricProduct(weight * call.Curvature(k, l), arguments[k], arguments[l], hessian);
            }
        }
    }

    private void Distribute(Polynomial sum, V weight, Span<V> hessian)
    {
        foreach (var (first, second, factor) in sum.Products)
        {
            hessian[first * tape.VariableCount + second] += (first == second ? 2 * factor : factor) * weight;
        }

        foreach (var (slot, factor) in sum.Terms)
        {
            adjoints[slot] += factor * weight;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Distribute(Operation operation, int a, int b, int slot, Span<V> hessian)
    {
        ref Slope slope = ref slopes[slot];
        V adjoint = adjoints[slot];
        adjoints[a] += adjoint * slope.A;
        if (operation.Shape.AA != 0)
        {
            AddUpperProduct(adjoint * slope.AA, a, a, hessian);
        }

        if (operation.Arity == 2)
        {
            adjoints[b] += adjoint * slope.B;
            AddSymmetricProduct(adjoint * slope.AB, a, b, hessian);
            if (operation.Shape.BB != 0)
            {
                AddUpperProduct(adjoint * slope.BB, b, b, hessian);
            }
        }
    }

    private void AddSymmetricProduct(V weight, int a, int b, Span<V> hessian)
    {
        AddUpperProduct(weight, a, b, hessian);
        AddUpperProduct(weight, b, a, hessian);
    }

    /// <summary>Adds the upper triangle of weight × ∇a∇bᵀ.</summary>
    private void AddUpperProduct(V weight, int a, int b, Span<V> hessian)
    {
        (int[] rows, int[] columns, V[] right) = (slopes[a].Support, slopes[b].Support, slopes[b].Gradient);
        for (int k = 0; k < rows.Length; k++)
        {
            V factor = weight * slopes[a].Gradient[k];
            for (int l = columns.Length - 1; l >= 0 && columns[l] >= rows[k]; l--)
            {
                hessian[rows[k] * tape.VariableCount + columns[l]] += factor * right[l];
            }
        }
    }

    private void AddForm(V weight, double[] matrix, int[] support, Span<V> hessian)
    {
        for (int k = 0; k < support.Length; k++)
        {
            Span<V> row = hessian[(support[k] * tape.VariableCount)..];
            ReadOnlySpan<double> entries = matrix.AsSpan(k * support.Length, support.Length);
            for (int l = k; l < support.Length; l++)
            {
                row[support[l]] += entries[l] * weight;
            }
        }
    }
}
