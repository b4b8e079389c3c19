using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared.SmoothPenalty;

/// <summary>Newton's equations (C + δI + JᵀWJ)d = −g − Jᵀs for a diagonal W ≥ 0, solved without the harm of a huge W.</summary>
/// <remarks>
/// The stiff rows A of J border the matrix, [C + δI, Aᵀ; A, −W⁻¹], which stays well conditioned as W grows. The others are added
/// to C, where they cost no digits and keep the order down. Held variables are left out.
/// </remarks>
internal sealed class AugmentedSystem
{
    /// <summary>A row is stiff if it would add this many times the size of C.</summary>
    private const double Stiff = 100;

    /// <summary>Rows that are added to C together, at level 3.</summary>
    private const int PanelRows = 128;

    private readonly DenseAlgebra algebra;
    private readonly Matrix hessian, storage, panel;
    private readonly Linearization derivatives;
    private readonly int[] free, border, pivots;
    private readonly double[] solution, weights, force, product;
    private int freeCount, borderCount;

    /// <summary>Works on the caller's C (its upper triangle) and J, in place.</summary>
    public AugmentedSystem(DenseAlgebra algebra, Matrix hessian, Linearization derivatives)
    {
        (this.algebra, this.hessian, this.derivatives) = (algebra, hessian, derivatives);
        (int n, int m) = (hessian.Rows, derivatives.RowNorms.Length);

        // At most n rows are independent; twice that leaves room for duplicates.
        int order = n + Math.Min(m, 2 * n);
        (storage, panel) = (Matrix.Padded(order, order), Matrix.Padded(Math.Min(m, PanelRows), n));
        (free, border, pivots) = (new int[n], new int[order - n], new int[order]);
        (solution, weights, force, product) = (new double[order], new double[m], new double[n], new double[m]);
    }

    /// <summary>The largest entry of C, at the last <see cref="Factor"/>.</summary>
    public double Size { get; private set; }

    private int Order => freeCount + borderCount;

    /// <summary>Factors for W and δ. True if the inertia shows that C + δI + JᵀWJ is positive definite.</summary>
    public bool Factor(ReadOnlySpan<double> curvatures, ReadOnlySpan<bool> isHeld, double shift)
    {
        curvatures.CopyTo(weights);
        (freeCount, borderCount, Size) = (0, 0, 0);
        for (int j = 0; j < free.Length; j++)
        {
            free[freeCount] = j;
            freeCount += isHeld[j] ? 0 : 1;
        }

        for (int k = 0; k < freeCount; k++)
        {
            Span<double> row = storage.Row(k)[k..freeCount];
            Gather(1, hessian.Row(free[k]), k, row);
            Size = Math.Max(Size, Vectors.MaxNorm(row));
            row[0] += shift;
        }

        SortRows(Size + shift);
        for (int k = 0; k < Order; k++)
        {
            FillBorder(k);
        }

        Inertia inertia = algebra.FactorIndefinite(storage.Block(0, 0, Order, Order), pivots.AsSpan(0, Order));
        return inertia == new Inertia(freeCount, borderCount, 0);
    }

    /// <summary>Writes d, and replaces s with s + WJd, which for a stiff row is an unknown of the system and so is accurate.</summary>
    public void Solve(ReadOnlySpan<double> gradient, Span<double> slopes, Span<double> step)
    {
        for (int k = 0; k < borderCount; k++)
        {
            (solution[freeCount + k], slopes[border[k]]) = (-slopes[border[k]] / weights[border[k]], 0);
        }

        gradient.CopyTo(force);
        algebra.AddTransposedProduct(1, derivatives.Jacobian.Span, slopes, force);
        Gather(-1, force, 0, solution.AsSpan(0, freeCount));
        algebra.SolveIndefinite(storage.Block(0, 0, Order, Order), pivots.AsSpan(0, Order), solution.AsSpan(0, Order));

        step.Clear();
        for (int k = 0; k < freeCount; k++)
        {
            step[free[k]] = solution[k];
        }

        algebra.Multiply(derivatives.Jacobian.Span, step, product);
        for (int i = 0; i < product.Length; i++)
        {
            slopes[i] += weights[i] * product[i];
        }

        for (int k = 0; k < borderCount; k++)
        {
            slopes[border[k]] = solution[freeCount + k];
        }
    }

    /// <summary>Lists the stiff rows, and adds to C each other row that would change it.</summary>
    private void SortRows(double size)
    {
        int filled = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            double stiffness = weights[i] * derivatives.RowNorms[i] * derivatives.RowNorms[i];
            if (stiffness > Stiff * size && borderCount < border.Length && double.IsFinite(1 / weights[i]))
            {
                border[borderCount++] = i;
            }
            else if (stiffness > Vectors.Epsilon * Vectors.Epsilon * size)
            {
                Gather(Math.Sqrt(weights[i]), derivatives.Jacobian.Row(i), 0, panel.Row(filled++)[..freeCount]);
            }

            if (filled == panel.Rows || (filled > 0 && i == weights.Length - 1))
            {
                MatrixSpan corner = storage.Block(0, 0, freeCount, freeCount);
                algebra.Gram(1, panel.Block(0, 0, filled, freeCount), Operand.Transposed, 1, corner);
                filled = 0;
            }
        }
    }

    /// <summary>Writes row k of [Aᵀ; −W⁻¹].</summary>
    private void FillBorder(int k)
    {
        Span<double> row = storage.Row(k)[freeCount..Order];
        for (int b = 0; b < row.Length; b++)
        {
            row[b] = k < freeCount ? derivatives.Jacobian[border[b], free[k]] : k - freeCount == b ? -1 / weights[border[b]] : 0;
        }
    }

    /// <summary>Writes a multiple of the entries of the free variables, from the one numbered <paramref name="first"/>.</summary>
    private void Gather(double multiple, ReadOnlySpan<double> source, int first, Span<double> destination)
    {
        for (int k = 0; k < destination.Length; k++)
        {
            destination[k] = multiple * source[free[first + k]];
        }
    }
}
