using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Methods.Price;

/// <summary>
/// Step 4: the least t with ∇cᵢᵀt + cᵢ(x + p) on its side, for each row that the subproblem held. Variables on a bound stay there.
/// </summary>
internal sealed class SecondOrderCorrection(DenseAlgebra algebra, ScaledProblem problem)
{
    /// <summary>A row with less than this fraction of its length outside the span of the earlier ones depends on them.</summary>
    private const double Dependent = 1e-10;

    private readonly int[] rows = new int[problem.ConstraintCount];
    private readonly double[] tau = new double[problem.VariableCount], correction = new double[problem.VariableCount];

    private Matrix Factors => field ??= Matrix.Padded(Math.Min(rows.Length, correction.Length), correction.Length);

    /// <summary>t, from the trial point x + p; empty where the paper sets it to 0.</summary>
    public ReadOnlySpan<double> Compute(Iterate iterate, Point trial, ActiveSet active, ReadOnlySpan<double> step)
    {
        int count = double.IsFinite(trial.Objective) ? FactorIndependentRows(iterate.Jacobian, active) : 0;
        Array.Clear(correction);
        for (int k = 0; k < count; k++)
        {
            int i = rows[k];
            double side = problem.SideFor(i, active.RowSide(i));
            double known = algebra.Dot(Factors.Row(k)[..k], correction.AsSpan(0, k));
            correction[k] = (side - trial.Constraints[i] - known) / Factors[k, k];
        }

        algebra.ApplyQ(Factors.Block(0, 0, count, correction.Length), tau.AsSpan(0, count), Operand.Plain, correction);
        double square = algebra.Dot(correction, correction);
        return square > 0 && square < algebra.Dot(step, step) ? correction : default;
    }

    /// <summary>QR of the active rows, begun again without each that turns out to be dependent. Returns how many are left.</summary>
    private int FactorIndependentRows(IJacobian jacobian, ActiveSet active)
    {
        int held = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            if (active.RowSide(i) != 0)
            {
                rows[held++] = i;
            }
        }

        while (true)
        {
            int count = Math.Min(held, correction.Length), first = 0;
            Gather(jacobian, active, count);
            algebra.Qr(Factors.Block(0, 0, count, correction.Length), tau.AsSpan(0, count));
            while (first < count && Math.Abs(Factors[first, first]) > Dependent * jacobian.RowNorms[rows[first]])
            {
                first++;
            }

            if (first == count)
            {
                return count;
            }

            rows.AsSpan((first + 1)..held--).CopyTo(rows.AsSpan(first));
        }
    }

    private void Gather(IJacobian jacobian, ActiveSet active, int count)
    {
        for (int k = 0; k < count; k++)
        {
            Span<double> row = Factors.Row(k);
            jacobian.Dense.Row(rows[k]).CopyTo(row);
            for (int j = 0; j < row.Length; j++)
            {
                row[j] = active.BoundSide(j) == 0 ? row[j] : 0;
            }
        }
    }
}
