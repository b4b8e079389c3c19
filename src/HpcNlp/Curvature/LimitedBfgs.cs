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
internal sealed class LimitedBfgs(DenseAlgebra algebra, SparseHessian matrix, Scales scales, int order) : IHessianSource
{
    private const int Memory = SparseStorage.RememberedSteps;

    /// <summary>A step is skipped unless the cosine between s and y is at least this. After so many in a row, B starts afresh.</summary>
    private const double LeastCosine = 1e-8;
    private const int MostSkips = 2;

    private readonly SecantPair pair = new(order);

    /// <summary>s and y, oldest first.</summary>
    private readonly List<(double[] Step, double[] Change)> history =
        [.. Enumerable.Range(0, Memory).Select(_ => (new double[order], new double[order]))];
    private int count, skips;

    public bool DependsOnMultipliers => false;

    public void Reset()
    {
        count = skips = 0;
        Unroll(scale: 1, isInUserUnits: false);
    }

    public IHessian HessianAt(Iterate iterate) => matrix;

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
        Unroll(curvature / (isInUserUnits ? userSquares : squares), isInUserUnits);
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
