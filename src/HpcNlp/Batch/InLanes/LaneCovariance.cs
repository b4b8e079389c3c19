using System.Numerics;
using HpcNlp.Modeling;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Solving.Fitting;
using HpcNlp.Subproblems.InLanes;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch.InLanes;

/// <summary>
/// The reports of fits whose objective is one sum over rows, from (JᵀJ)⁻¹ on the free variables in all the lanes at once.
/// </summary>
/// <remarks>
/// A fit that is ill conditioned, or has an active constraint, gets none here. Its result makes one by QR if it is asked.
/// </remarks>
internal sealed class LaneCovariance(ModelProblem problem, LaneModel model)
{
    /// <summary>The normal equations lose the digits of the largest diagonal of the inverse, for columns of length 1.</summary>
    private const double MostInflation = 1e6;

    /// <summary>
    /// As a rate's does when its amplitude is 0, a column with this fraction of the others' squared effect may be rounding.
    /// </summary>
    private const double LeastEffect = 1e-16;

    private readonly int n = problem.VariableCount;
    private readonly V[] inverse = new V[problem.VariableCount * problem.VariableCount], diagonal = new V[problem.VariableCount];
    private Mask isSafe, freeCount;

    private Func<int, string> NameOf => field ??= problem.VariableName;

    public void Compute(LaneStepQp qp)
    {
        var (sum, weight) = model.Sums[0];
        Array.Clear(inverse);
        model.AddChained(sum.Gram, sum.Arguments.Length, 1 + problem.ConstraintCount, weight / 2, inverse);
        (isSafe, freeCount, V effects) = (Mask.AllBitsSet, new Mask(n), V.Zero);
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++)
            {
                V entry = Vector.ConditionalSelect(qp.IsHeld(i) | qp.IsHeld(j), i == j ? V.One : V.Zero, inverse[i * n + j]);
                inverse[i * n + j] = inverse[j * n + i] = entry;
            }

            (diagonal[i], freeCount) = (inverse[i * n + i], freeCount + qp.IsHeld(i));
            effects += Vector.ConditionalSelect(qp.IsHeld(i), V.Zero, diagonal[i] * model.X[i] * model.X[i]);
        }

        Invert();
        for (int c = 0; c < n + problem.ConstraintCount; c++)
        {
            isSafe &= c >= n ? ~qp.IsHeld(c)
                : qp.IsHeld(c) | (Vector.LessThan(Vector.Abs(inverse[c * n + c] * diagonal[c]), new V(MostInflation))
                & Vector.GreaterThan(diagonal[c] * qp.Sizes[c] * qp.Sizes[c], LeastEffect * effects));
        }

        for (int j = 0; j < n; j++)
        {
            inverse[j * n + j] = Vector.ConditionalSelect(qp.IsHeld(j), V.Zero, inverse[j * n + j]);
        }
    }

    public FitReport? Report(int lane)
    {
        if (isSafe[lane] == 0)
        {
            return null;
        }

        var tally = default(ResidualTally);
        double[] residuals = model.Sums[0].Sum.TakeResiduals(lane, model.Sums[0].Weight, ref tally);
        int freedom = tally.Count - (int)freeCount[lane];
        double variance = tally.Variance(freedom);
        var covariance = new DenseCovariance(Take(inverse, lane, variance * tally.MeanWeight), n, unseen: [], units: []);
        return new(residuals, covariance, n, freedom, Math.Sqrt(variance), NameOf);
    }

    /// <summary>Gauss–Jordan elimination in place, which needs no pivoting for a definite matrix.</summary>
    private void Invert()
    {
        for (int k = 0; k < n; k++)
        {
            Span<V> pivotRow = inverse.AsSpan(k * n, n);
            V reciprocal = V.One / pivotRow[k];
            pivotRow[k] = V.One;
            foreach (ref V entry in pivotRow)
            {
                entry *= reciprocal;
            }

            for (int i = 0; i < n; i++)
            {
                if (i != k)
                {
                    (V factor, inverse[i * n + k]) = (inverse[i * n + k], V.Zero);
                    AddScaled(-factor, pivotRow, inverse.AsSpan(i * n, n));
                }
            }
        }

        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < i; j++)
            {
                inverse[i * n + j] = inverse[j * n + i];
            }
        }
    }
}
