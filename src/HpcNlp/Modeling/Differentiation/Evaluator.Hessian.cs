using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling.Differentiation;

// The Hessian of the Lagrangian L is the sum, over the instructions u = φ(a, b), of ∂L/∂u times
// φaa ∇a∇aᵀ + φab (∇a∇bᵀ + ∇b∇aᵀ) + φbb ∇b∇bᵀ. Each outer product costs only what the supports of a and b hold.
internal sealed partial class Evaluator
{
    private readonly Sensitivity[] sensitivities;

    /// <summary>Adds the upper triangle of the weighted Hessians of the objective and the constraints.</summary>
    public void AddHessian(double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        var (all, code, n) = (sensitivities, tape.Code, tape.VariableCount);
        Array.Clear(all);
        Distribute(tape.Objective, objectiveWeight, hessian);
        for (var i = 0; i < tape.Constraints.Length; i++)
        {
            Distribute(tape.Constraints[i], constraintWeights[i], hessian);
        }

        for (int k = code.Length - 1, slot = all.Length - 1; k >= 0; k--, slot--)
        {
            var (adjoint, curvature) = (all[slot].Adjoint, all[slot].Curvature);
            if (adjoint == 0 && curvature == 0)
            {
                continue;
            }

            var (op, a, b) = code[k];
            ref readonly var slope = ref slopes[slot];
            if (op.IsUnary())
            {
                // ∇u∇uᵀ = φa² ∇a∇aᵀ, so a chain of such functions needs only one outer product, at its foot.
                all[a].Add(adjoint, slope.Partials.A, slope.Partials.AA);
                all[a].Curvature += Times(curvature, slope.Partials.A * slope.Partials.A);
                continue;
            }

            if (curvature != 0)
            {
                AddOuterProduct(curvature, slope.Direction, hessian);
            }

            if (op == Operator.Sum)
            {
                Distribute(tape.Sums[a], adjoint, hessian);
            }
            else if (op == Operator.QuadraticForm && adjoint != 0)
            {
                AddForm(adjoint, tape.Matrices[a], slope.Direction.Indices, hessian);
            }
            else if (OperatorTable.Find(op) is not null && adjoint != 0)
            {
                all[a].Add(adjoint, slope.Partials.A, slope.Partials.AA);
                all[b].Add(adjoint, slope.Partials.B, slope.Partials.BB);
                if (slope.Partials.AB != 0)
                {
                    var weight = adjoint * slope.Partials.AB * slopes[a].Scale * slopes[b].Scale;
                    AddUpperProduct(weight, slopes[a].Direction, slopes[b].Direction, hessian);
                    AddUpperProduct(weight, slopes[b].Direction, slopes[a].Direction, hessian);
                }
            }
        }

        for (var j = 0; j < n; j++)
        {
            hessian[j * n + j] += all[j].Curvature;
        }
    }

    /// <summary>A product in which zero beats infinity and NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Times(double a, double b) => a == 0 || b == 0 ? 0 : a * b;

    private void Distribute(Polynomial sum, double weight, Span<double> hessian)
    {
        if (weight == 0)
        {
            return;
        }

        var n = tape.VariableCount;
        foreach (var product in sum.Products)
        {
            hessian[product.First * n + product.Second] += weight * product.Weight * (product.First == product.Second ? 2 : 1);
        }

        foreach (var term in sum.Terms)
        {
            sensitivities[term.Slot].Adjoint += weight * term.Weight;
        }
    }

    private void AddForm(double weight, double[] matrix, int[] support, Span<double> hessian)
    {
        var (n, size) = (tape.VariableCount, support.Length);
        for (var k = 0; k < size; k++)
        {
            SparseVector.Scatter(support, matrix.AsSpan(k * size, size), hessian.Slice(support[k] * n, n), weight, k);
        }
    }

    private void AddOuterProduct(double weight, SparseVector u, Span<double> hessian)
    {
        var n = tape.VariableCount;
        for (var k = 0; k < u.Indices.Length; k++)
        {
            u.AddTo(hessian.Slice(u.Indices[k] * n, n), weight * u.Values[k], k);
        }
    }

    /// <summary>Adds the upper triangle of weight × uvᵀ.</summary>
    private void AddUpperProduct(double weight, SparseVector u, SparseVector v, Span<double> hessian)
    {
        var (n, first) = (tape.VariableCount, 0);
        for (var k = 0; k < u.Indices.Length; k++)
        {
            while (first < v.Indices.Length && v.Indices[first] < u.Indices[k])
            {
                first++;
            }

            v.AddTo(hessian.Slice(u.Indices[k] * n, n), weight * u.Values[k], first);
        }
    }

    /// <summary>What the Lagrangian L owes to a slot u: ∂L/∂u, and the weight of ∇u∇uᵀ in its Hessian.</summary>
    private struct Sensitivity
    {
        public double Adjoint, Curvature;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double parentAdjoint, double first, double second)
        {
            Adjoint += Times(parentAdjoint, first);
            Curvature += Times(parentAdjoint, second);
        }
    }
}
