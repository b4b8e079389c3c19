using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling.Differentiation;

// The Hessian of the Lagrangian L is the sum, over the instructions u = φ(a, b), of ∂L/∂u times
// φaa ∇a∇aᵀ + φab (∇a∇bᵀ + ∇b∇aᵀ) + φbb ∇b∇bᵀ. Each outer product costs only what the supports of a and b hold.
internal sealed partial class Evaluator
{
    private readonly Influence[] sensitivities;

    /// <summary>Adds the upper triangle of the weighted Hessians of the objective and the constraints.</summary>
    public void AddHessian<TSink>(double objectiveWeight, ReadOnlySpan<double> constraintWeights, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        var (all, code) = (sensitivities, tape.Code);
        Array.Clear(all);
        Distribute(tape.Objective, objectiveWeight, ref sink);
        foreach (int i in tape.OpenRows)
        {
            Distribute(tape.Constraints[i], constraintWeights[i], ref sink);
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
                all[a].Add(adjoint, slope.A, slope.AA);
                all[a].Curvature += Times(curvature, slope.A * slope.A);
                continue;
            }

            curvature -= op == Operator.Call && tape.Calls[a].IsRankOne ? adjoint : 0;
            if (curvature != 0 && !sink.TryKeep(curvature / 2, slot, slot, slope.Direction, slope.Direction))
            {
                AddOuterProduct(curvature, slope.Direction, ref sink);
            }

            if (adjoint == 0 || slope.Direction.Indices.Length == 0)
            {
                continue;
            }

            switch (op)
            {
                case Operator.Sum: Distribute(tape.Sums[a], adjoint, ref sink); break;
                case Operator.QuadraticForm: AddForm(adjoint, tape.Forms[a].Matrix, slope.Direction.Indices, ref sink); break;
                case Operator.Call when tape.Calls[a].IsRankOne: DistributeShares(calls[a], adjoint); break;
                case Operator.Call: DistributeCall(calls[a], adjoint, ref sink); break;
                case Operator.Row: DistributeRow(a, b, adjoint); break;
                default:
                    all[a].Add(adjoint, slope.A, slope.AA);
                    all[b].Add(adjoint, slope.B, slope.BB);
                    AddMixed(adjoint * slope.AB, a, b, ref sink);
                    break;
            }
        }

        for (var j = 0; j < tape.VariableCount && code.Length > 0; j++)
        {
            if (all[j].Curvature != 0)
            {
                sink.Add(j, j, all[j].Curvature);
            }
        }
    }

    /// <summary>A product in which zero beats infinity and NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Times(double a, double b) => a == 0 || b == 0 ? 0 : a * b;

    private static void AddForm<TSink>(double weight, double[] matrix, int[] support, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        for (var k = 0; k < support.Length; k++)
        {
            sink.AddToRow(support[k], support, matrix.AsSpan(k * support.Length, support.Length), weight, k);
        }
    }

    private static void AddOuterProduct<TSink>(double weight, SparseVector u, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        for (var k = 0; k < u.Indices.Length; k++)
        {
            sink.AddToRow(u.Indices[k], u.Indices, u.Values, weight * u.Values[k], k);
        }
    }

    /// <summary>Adds the upper triangle of weight × uvᵀ.</summary>
    private static void AddUpperProduct<TSink>(double weight, SparseVector u, SparseVector v, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        for (int k = 0, first = 0; k < u.Indices.Length && u.Indices[k] <= v.Indices[^1]; k++)
        {
            while (v.Indices[first] < u.Indices[k])
            {
                first++;
            }

            sink.AddToRow(u.Indices[k], v.Indices, v.Values, weight * u.Values[k], first);
        }
    }

    /// <summary>Adds weight × (∇a∇bᵀ + ∇b∇aᵀ).</summary>
    private void AddMixed<TSink>(double weight, int a, int b, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        var (u, v) = (slopes[a].Direction, slopes[b].Direction);
        if (weight == 0 || u.Indices.Length == 0 || v.Indices.Length == 0)
        {
            return;
        }

        weight *= slopes[a].Scale * slopes[b].Scale;
        if (!sink.TryKeep(weight, a, b, u, v))
        {
            AddUpperProduct(weight, u, v, ref sink);
            AddUpperProduct(weight, v, u, ref sink);
        }
    }

    private void Distribute<TSink>(Polynomial sum, double weight, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        if (weight == 0)
        {
            return;
        }

        foreach (var product in sum.Products)
        {
            sink.Add(product.First, product.Second, weight * product.Weight * (product.First == product.Second ? 2 : 1));
        }

        foreach (var term in sum.Terms)
        {
            sensitivities[term.Slot].Adjoint += weight * term.Weight;
        }
    }

    /// <summary>What the Lagrangian L owes to a slot u: ∂L/∂u, and the weight of ∇u∇uᵀ in its Hessian.</summary>
    private struct Influence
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
