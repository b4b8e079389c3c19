using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>Powell's damped BFGS update, applied to the factor R of B = RᵀR in O(n²).</summary>
internal sealed class Bfgs(Workspace workspace) : ICurvature
{
    /// <summary>Powell's 0.2: an update leaves at least this share of the curvature along the step.</summary>
    private const double LeastShare = 0.2;

    /// <summary>The first step sets the size of a self-scaling matrix. Later ones only shrink it, which updates are slow to do.</summary>
    private const double LeastFirstScale = 1e-3, MostFirstScale = 1e6, LeastLaterScale = 0.5;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly Matrix factor = workspace.Factor;
    private readonly double[] direction = new double[workspace.VariableCount], product = new double[workspace.VariableCount];
    private readonly double[] change = new double[workspace.VariableCount];
    private int updates;

    /// <summary>Whether to fit the size of the whole matrix to the steps, which the papers do not. Reset turns it off.</summary>
    public bool IsSelfScaling { get; set; }

    public ReadOnlySpan<double> Gradient => workspace.Derivatives.Gradient;

    public void Reset()
    {
        IsSelfScaling = false;
        SetIdentity(1);
    }

    /// <summary>B ← a multiple of I.</summary>
    public void SetIdentity(double multiple)
    {
        for (int j = 0; j < factor.Rows; j++)
        {
            factor.Row(j)[j..].Clear();
            factor[j, j] = Math.Sqrt(multiple);
        }

        updates = 0;
    }

    public void Prepare()
    {
    }

    public double Along(ReadOnlySpan<double> step)
    {
        step.CopyTo(direction);
        algebra.MultiplyTriangular(factor.Span, Operand.Plain, direction);
        return algebra.Dot(direction, direction);
    }

    public void Update() => Update(workspace.Displacement, workspace.GradientChange);

    /// <summary>Makes Bs equal to the change in the gradient, or to as much of it as keeps B positive definite.</summary>
    public void Update(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
        double measured = algebra.Dot(step, gradientChange), modelled = Along(step);
        if (!(modelled > 0) || !double.IsFinite(measured + modelled))
        {
            return;
        }

        if (IsSelfScaling && measured > 0)
        {
            double ratio = measured / modelled;
            ratio = updates == 0 ? Math.Clamp(ratio, LeastFirstScale, MostFirstScale) : Math.Clamp(ratio, LeastLaterScale, 1);
            for (int j = 0; j < factor.Rows && ratio != 1; j++)
            {
                algebra.Scale(Math.Sqrt(ratio), factor.Row(j)[j..], factor.Row(j)[j..]);
            }

            modelled = Along(step);
        }

        // With u = Rs/‖Rs‖, the new matrix is MᵀM for M = R + u(y/√(sᵀy) − Rᵀu)ᵀ.
        double kept = measured >= LeastShare * modelled ? 1 : (1 - LeastShare) * modelled / (modelled - measured);
        double length = Math.Sqrt(modelled), root = Math.Sqrt(kept * measured + (1 - kept) * modelled);
        algebra.Scale(1 / length, direction, direction);
        direction.AsSpan().CopyTo(product);
        algebra.MultiplyTriangular(factor.Span, Operand.Transposed, product);
        algebra.Scale(kept / root, gradientChange, change);
        algebra.AddScaled((1 - kept) * length / root - 1, product, change);
        AddRankOne();
        updates++;
    }

    public bool TrySimplify()
    {
        bool hasLearned = updates > 0;
        SetIdentity(1);
        return hasLearned;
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
        double poison = 0;
        for (int i = 0; i < n; i++)
        {
            poison += 0 / (i < n - 1 ? Rotate(i, factor[i, i], factor[i + 1, i]) : factor[i, i]);
        }

        if (poison != 0 || !Vectors.AreFinite(change))
        {
            SetIdentity(1);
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
