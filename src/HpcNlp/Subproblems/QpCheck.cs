using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>Tests the kernel's last answer against the QP as it was given, trusting nothing but x and the multipliers.</summary>
internal sealed class QpCheck(DenseAlgebra algebra, StrictlyConvexQp kernel)
{
    /// <summary>An answer whose rows are further out than this is a stall.</summary>
    public const double LargestError = 1e-6;

    /// <summary>How far from exact the conditions on a ray may be, relative to their terms.</summary>
    public const double RayTolerance = 1e-9;

    /// <summary>A sum below this share of its terms is rounding.</summary>
    private const double Rounding = 1e-13;

    private readonly LeastDistanceProblem problem = kernel.Problem;
    private readonly double[] values = new double[kernel.Problem.RowCount], product = new double[kernel.Problem.VariableCount];

    /// <summary>
    /// Whether every row, widened by ζ, holds, and each with a multiplier is on its side, relative to its unit and its side.
    /// </summary>
    public bool AreRowsMet(double tolerance, double relaxation = 0)
    {
        problem.MeasureRows();
        algebra.Multiply(problem.Rows.Span, problem.X, values);
        ReadOnlySpan<double> multipliers = kernel.RowMultipliers;
        for (int i = 0; i < values.Length; i++)
        {
            double excess = double.MaxNative(problem.Lower[i] - values[i], values[i] - problem.Upper[i]) - relaxation;

            // Which rows have multipliers is hard to predict, so that is not a branch of its own.
            double allowed = tolerance * problem.LeastUnit(i);
            bool isOff = (excess > allowed) | ((excess < -allowed) & (multipliers[i] != 0));
            if (isOff && Math.Abs(excess) > tolerance * Math.Abs(values[i]) + Rounding * (relaxation + Terms(i)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether Hx + g = Aᵀy + z, relative to the largest entry of g or Hx, but for an allowed error.</summary>
    public bool IsStationary(Matrix hessian, ReadOnlySpan<double> gradient, double tolerance, double allowed = 0)
    {
        algebra.MultiplySymmetric(hessian.Span, problem.X, product);
        return IsBalanced(gradient, tolerance, allowed);
    }

    /// <summary>The same to <see cref="LargestError"/>, with H = RᵀR.</summary>
    public bool IsStationary(ReadOnlySpan<double> gradient)
    {
        problem.X.CopyTo(product);
        algebra.MultiplyTriangular(problem.Factor.Span, Operand.Plain, product);
        algebra.MultiplyTriangular(problem.Factor.Span, Operand.Transposed, product);
        return IsBalanced(gradient, LargestError);
    }

    /// <summary>Stationarity in ζ: ‖y‖₁ is the penalty's slope, or less where ζ is 0, or more where it is at the cap.</summary>
    public bool IsRelaxationStationary(LinfPenalty penalty, double relaxation, double cap)
    {
        double share = Vectors.SumNorm(kernel.RowMultipliers) / penalty.Slope(relaxation);
        return (share <= 1 + LargestError || relaxation >= cap * (1 - LargestError)) && (share >= 1 - LargestError || relaxation == 0);
    }

    /// <summary>Whether each entry of Hx + g = Aᵀy + z holds relative to its own terms, which does not depend on units.</summary>
    public bool IsStationaryInEachVariable(Matrix hessian, ReadOnlySpan<double> gradient, double tolerance)
    {
        IsStationary(hessian, gradient, tolerance);
        Span<double> terms = RowTerms();
        for (int j = 0; j < product.Length; j++)
        {
            ReadOnlySpan<double> row = hessian.Row(j)[j..];
            Vectors.AddAbsolute(problem.X[j], row, terms[j..]);
            double size = terms[j] + Vectors.AbsoluteDot(row, problem.X[j..]) + Math.Abs(gradient[j]);
            if (!(Math.Abs(product[j]) <= tolerance * size))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether Aᵀy + z = 0, while the sum of each multiplier times its side, widened by the cap, is positive.</summary>
    public bool ProvesInfeasibility(double cap = 0)
    {
        const double Cancelled = 1e-9;
        double gap = cap == 0 ? 0 : -cap * Vectors.SumNorm(kernel.RowMultipliers), terms = -gap;
        for (int c = 0; c < problem.RelaxationBound; c++)
        {
            double multiplier = kernel.Multipliers[c], term = multiplier == 0 ? 0 : multiplier * problem.Bound(c, Math.Sign(multiplier));
            (gap, terms) = (gap + term, terms + Math.Abs(term));
        }

        kernel.BoundMultipliers.CopyTo(product);
        algebra.AddTransposedProduct(1, problem.Rows.Span, kernel.RowMultipliers, product);
        ReadOnlySpan<double> pulls = RowTerms();
        return Vectors.MaxNorm(product) <= Cancelled * Vectors.MaxNorm(pulls)
            && gap > Rounding * terms + Vectors.AbsoluteDot(product, problem.X) + Vectors.Epsilon * Vectors.AbsoluteDot(pulls, problem.X);
    }

    /// <summary>Whether a direction has no curvature, goes downhill and never meets a constraint.</summary>
    public bool IsRay(Matrix hessian, ReadOnlySpan<double> gradient, ReadOnlySpan<double> ray)
    {
        for (int c = problem.RelaxationBound - 1; c >= 0; c--)
        {
            (double slope, double terms) = c < problem.RowCount ? Slope(problem.Rows.Row(c), ray) : (ray[c - problem.RowCount], 0);
            if (Math.Abs(slope) > RayTolerance * terms && double.IsFinite(problem.Bound(c, slope < 0 ? 1 : -1)))
            {
                return false;
            }
        }

        algebra.MultiplySymmetric(hessian.Span, ray, product);
        double diagonal = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            diagonal += hessian[j, j] * ray[j] * ray[j];
        }

        (double descent, double size) = Slope(gradient, ray);
        return descent < -RayTolerance * size && algebra.Dot(ray, product) <= ray.Length * Vectors.Epsilon * diagonal;
    }

    /// <summary>Turns the product from Hx into Hx + g − Aᵀy − z, and says whether that is small.</summary>
    private bool IsBalanced(ReadOnlySpan<double> gradient, double tolerance, double allowed = 0)
    {
        ReadOnlySpan<double> z = kernel.BoundMultipliers;
        double size = 0;
        for (int j = 0; j < product.Length; j++)
        {
            size = double.MaxNative(size, double.MaxNative(Math.Abs(product[j]), Math.Abs(gradient[j])));
            product[j] += gradient[j] - z[j];
        }

        algebra.AddTransposedProduct(-1, problem.Rows.Span, kernel.RowMultipliers, product);
        return Vectors.MaxNorm(product) <= tolerance * size + allowed;
    }

    /// <summary>|A|ᵀ|y|, in the thread's <see cref="Scratch"/>.</summary>
    private Span<double> RowTerms()
    {
        Span<double> terms = Scratch.Panel(product.Length);
        terms.Clear();
        for (int i = 0; i < values.Length; i++)
        {
            Vectors.AddAbsolute(kernel.RowMultipliers[i], problem.Rows.Row(i), terms);
        }

        return terms;
    }

    private double Terms(int row) => Vectors.AbsoluteDot(problem.Rows.Row(row), problem.X);

    private static (double Slope, double Terms) Slope(ReadOnlySpan<double> row, ReadOnlySpan<double> direction)
    {
        double slope = 0, terms = 0;
        for (int j = 0; j < row.Length; j++)
        {
            (slope, terms) = (slope + row[j] * direction[j], terms + Math.Abs(row[j] * direction[j]));
        }

        return (slope, terms);
    }
}
