using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;

namespace HpcNlp.Curvature;

/// <summary>BFGS from σD over the last few steps, unrolled: B = σD + Σ (yyᵀ/sᵀy − bbᵀ/sᵀb), where b is Bs before each update.</summary>
/// <remarks>
/// It has no dense factor, so it serves the methods that solve a KKT system.
/// D is the identity, in the scaled variables or in the user's own: in whichever the last step was closer to its change of gradient.
/// Sizes that differ only by offsets say nothing of curvature, and a short memory cannot learn a whole diagonal.
/// </remarks>
internal sealed class LimitedBfgs(DenseAlgebra algebra, SparseHessian matrix, Scales scales, int order) : IHessianSource, IStepMatrix
{
    private const int Memory = SparseStorage.RememberedSteps;

    /// <summary>A step is skipped unless the cosine between s and y is at least this. After so many in a row, B starts afresh.</summary>
    private const double LeastCosine = 1e-8;
    private const int MostSkips = 2;

    private readonly SecantPair pair = new(order);

    /// <summary>s and y, oldest first.</summary>
    private readonly List<(double[] Step, double[] Change)> history =
        [.. Enumerable.Range(0, Memory).Select(_ => (new double[order], new double[order]))];
    private readonly double[] factors = new double[Memory];
    private int count, skips;
    private (double Scale, bool IsInUserUnits) initial;
    private bool isUnrolled;

    public bool DependsOnMultipliers => false;

    public bool IsExact => false;

    private double[] Masked => field ??= new double[order];

    public void Reset()
    {
        count = skips = 0;
        (initial, isUnrolled) = ((1, false), false);
    }

    public IHessian HessianAt(Iterate iterate)
    {
        if (!isUnrolled)
        {
            Unroll(initial.Scale, initial.IsInUserUnits);
            isUnrolled = true;
        }

        return matrix;
    }

    public bool TrySolveNewton(Span<double> vector) => false;

    /// <summary>v ← B⁻¹v on the variables with a 1 in the mask, by Nocedal's two loops. False if B has learned nothing yet.</summary>
    public bool TrySolve(Span<double> vector, ReadOnlySpan<double> mask)
    {
        Span<double> curvatures = stackalloc double[Memory];
        double scale = 0;
        Vectors.Multiply(vector, mask, vector);
        for (int k = count - 1; k >= 0; k--)
        {
            // A pair counts only if its part on those variables curves upwards.
            Vectors.Multiply(history[k].Change, mask, Masked);
            curvatures[k] = algebra.Dot(history[k].Step, Masked);
            scale = scale == 0 && curvatures[k] > 0 ? curvatures[k] / algebra.Dot(Masked, Masked) : scale;
            factors[k] = curvatures[k] > 0 ? algebra.Dot(history[k].Step, vector) / curvatures[k] : 0;
            algebra.AddScaled(-factors[k], Masked, vector);
        }

        algebra.Scale(scale > 0 ? scale : 1, vector, vector);
        for (int k = 0; k < count; k++)
        {
            Vectors.Multiply(history[k].Step, mask, Masked);
            algebra.AddScaled(curvatures[k] > 0 ? factors[k] - algebra.Dot(history[k].Change, vector) / curvatures[k] : 0, Masked, vector);
        }

        return scale > 0;
    }

    public void BeforeMove(Iterate iterate) => pair.BeforeMove(iterate);

    public void AfterMove(Iterate iterate)
    {
        pair.AfterMove(iterate);
        double curvature = algebra.Dot(pair.Step, pair.GradientChange), squares = algebra.Dot(pair.Step, pair.Step);
        double changes = algebra.Dot(pair.GradientChange, pair.GradientChange);
        if (!(curvature > LeastCosine * Math.Sqrt(squares * changes)))
        {
            if (++skips > MostSkips)
            {
                Reset();
            }

            return;
        }

        if (count == Memory)
        {
            var oldest = history[0];
            history.RemoveAt(0);
            history.Add(oldest);
            count--;
        }

        pair.Step.CopyTo(history[count].Step, 0);
        pair.GradientChange.CopyTo(history[count++].Change, 0);
        skips = 0;
        (double userSquares, double userChanges) = (0, 0);
        for (int j = 0; j < order && scales.HasVariableScales; j++)
        {
            (double step, double change) = (pair.Step[j] * scales.Variables[j], pair.GradientChange[j] / scales.Variables[j]);
            (userSquares, userChanges) = (userSquares + step * step, userChanges + change * change);
        }

        bool isInUserUnits = scales.HasVariableScales && userSquares * userChanges < squares * changes;
        (initial, isUnrolled) = ((curvature / (isInUserUnits ? userSquares : squares), isInUserUnits), false);
    }

    public void MultipliersChanged()
    {
    }

    public bool TryForget()
    {
        bool hasLearned = count > 0;
        Reset();
        return hasLearned;
    }

    private void Unroll(double scale, bool isInUserUnits)
    {
        var (diagonal, terms, weights) = matrix.Entries;
        for (int j = 0; j < order; j++)
        {
            diagonal[j] = isInUserUnits ? scale * scales.Variables[j] * scales.Variables[j] : scale;
        }

        Array.Clear(weights);
        for (int k = 0; k < count; k++)
        {
            var (step, change) = history[k];
            Span<double> product = terms.AsSpan(2 * k * order, order);
            TensorPrimitives.Multiply(diagonal.AsSpan(0, order), step, product);
            for (int earlier = 0; earlier < 2 * k; earlier++)
            {
                ReadOnlySpan<double> term = terms.AsSpan(earlier * order, order);
                algebra.AddScaled(weights[earlier] * algebra.Dot(term, step), term, product);
            }

            change.CopyTo(terms, (2 * k + 1) * order);
            double modelled = algebra.Dot(product, step);
            (weights[2 * k], weights[2 * k + 1]) = modelled > 0 ? (-1 / modelled, 1 / algebra.Dot(change, step)) : (0, 0);
        }
    }
}
