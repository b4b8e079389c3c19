using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>Powell's damped BFGS update, applied to the factor R of B = RᵀR in O(n²). It starts from B = I.</summary>
/// <param name="algebra">The back end.</param>
/// <param name="order">n.</param>
/// <param name="isSelfScaling">Whether to fit the size of the whole matrix to the steps, which the papers do not.</param>
internal sealed class Bfgs(DenseAlgebra algebra, int order, bool isSelfScaling) : ICurvature
{
    /// <summary>Powell's 0.2: an update leaves at least this fraction of the curvature along the step.</summary>
    private const double LeastFraction = 0.2;

    /// <summary>The first step sets the size of a self-scaling matrix. Later ones only shrink it, which updates are slow to do.</summary>
    private const double LeastFirstScale = 1e-3, MostFirstScale = 1e6, LeastLaterScale = 0.5;

    private readonly Matrix factor = Matrix.Padded(order, order);
    private readonly SecantPair pair = new(order);
    private readonly double[] direction = new double[order];
    private readonly double[] product = new double[order];
    private readonly double[] change = new double[order];
    private int updates;

    public Matrix Factor => factor;

    public bool DependsOnMultipliers => false;

    public double Shift => 0;

    private DenseHessian Product => field ??= new DenseHessian(algebra, order);

    public void Reset()
    {
        for (int j = 0; j < order; j++)
        {
            factor.Row(j)[j..].Clear();
            factor[j, j] = 1;
        }

        updates = 0;
    }

    public IHessian HessianAt(Iterate iterate)
    {
        for (int j = 0; j < order; j++)
        {
            factor.Row(j)[..j].Clear();
        }

        algebra.Gram(1, factor.Span, Operand.Transposed, 0, Product.Dense.Span);
        return Product;
    }

    /// <summary>
    /// With no rows to bear the gradient, a self-scaling matrix starts so large that no variable moves by more than its size. A step
    /// limit would instead bend the first step into a corner of its box.
    /// </summary>
    public ReadOnlySpan<double> Prepare(Iterate iterate, ActiveSet active, double freeLength)
    {
        if (isSelfScaling && updates == 0 && iterate.Multipliers.Length == 0)
        {
            double size = 1;
            for (int j = 0; j < order; j++)
            {
                size = Math.Max(size, Math.Abs(iterate.Gradient[j]) / Math.Max(1, Math.Abs(iterate.X[j])));
            }

            for (int j = 0; j < order; j++)
            {
                factor[j, j] = Math.Sqrt(size);
            }
        }

        return iterate.Gradient;
    }

    public double Along(ReadOnlySpan<double> step)
    {
        step.CopyTo(direction);
        algebra.MultiplyTriangular(factor.Span, Operand.Plain, direction);
        return algebra.Dot(direction, direction);
    }

    public void BeforeMove(Iterate iterate) => pair.BeforeMove(iterate);

    /// <summary>Makes Bs equal to the change in the gradient, or to as much of it as keeps B positive definite.</summary>
    public void AfterMove(Iterate iterate)
    {
        pair.AfterMove(iterate);
        double measured = algebra.Dot(pair.Step, pair.GradientChange);
        double modelled = Along(pair.Step);
        if (!(modelled > 0) || !double.IsFinite(measured + modelled))
        {
            return;
        }

        if (isSelfScaling && measured > 0)
        {
            Rescale(measured / modelled);
            modelled = Along(pair.Step);
        }

        // With u = Rs/‖Rs‖, which Along has left in the direction, the new matrix is MᵀM for M = R + u(y/√(sᵀy) − Rᵀu)ᵀ.
        double kept = measured >= LeastFraction * modelled ? 1 : (1 - LeastFraction) * modelled / (modelled - measured);
        double length = Math.Sqrt(modelled);
        double root = Math.Sqrt(kept * measured + (1 - kept) * modelled);
        algebra.Scale(1 / length, direction, direction);
        direction.AsSpan().CopyTo(product);
        algebra.MultiplyTriangular(factor.Span, Operand.Transposed, product);
        algebra.Scale(kept / root, pair.GradientChange, change);
        algebra.AddScaled((1 - kept) * length / root - 1, product, change);
        AddRankOne();
        updates++;
    }

    public void MultipliersChanged()
    {
    }

    public bool TryIgnoreActiveSet() => false;

    public bool TryForget()
    {
        bool hasLearned = updates > 0;
        Reset();
        return hasLearned;
    }

    public bool TrySolveNewton(Span<double> vector) => false;

    private void Rescale(double ratio)
    {
        ratio = updates == 0 ? Math.Clamp(ratio, LeastFirstScale, MostFirstScale) : Math.Clamp(ratio, LeastLaterScale, 1);
        for (int j = 0; j < order && ratio != 1; j++)
        {
            algebra.Scale(Math.Sqrt(ratio), factor.Row(j)[j..], factor.Row(j)[j..]);
        }
    }

    /// <summary>Turns u onto the first axis, which leaves R Hessenberg; adds the change to its first row; and turns R back.</summary>
    private void AddRankOne()
    {
        int n = factor.Rows;
        for (int i = n - 2; i >= 0; i--)
        {
            factor[i + 1, i] = 0;
            direction[i] = Rotate(i, direction[i], direction[i + 1]);
        }

        algebra.AddScaled(direction[0], change, factor.Row(0));
        bool isSingular = false;
        for (int i = 0; i < n; i++)
        {
            double pivot = i < n - 1 ? Rotate(i, factor[i, i], factor[i + 1, i]) : factor[i, i];
            isSingular |= !(Math.Abs(pivot) > 0);
        }

        if (isSingular || !Vectors.AreFinite(change))
        {
            Reset();
        }
    }

    /// <summary>Applies to rows i and i + 1 the rotation that takes (a, b) to (r, 0), and returns r.</summary>
    private double Rotate(int i, double a, double b)
    {
        double length = Math.Sqrt(a * a + b * b);
        if (length > 0)
        {
            algebra.Rotate(a / length, b / length, factor.Row(i)[i..], factor.Row(i + 1)[i..]);
        }

        return length;
    }
}
