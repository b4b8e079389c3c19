using HpcNlp.LinearAlgebra;
using HpcNlp.Methods.Shared;

namespace HpcNlp.Methods.Price;

/// <summary>
/// Step 4: the least t with ∇cᵢᵀt + cᵢ(x + p) on its side, for each row that the subproblem held. Variables on a bound stay there.
/// </summary>
internal sealed class SecondOrderCorrection(Workspace workspace)
{
    /// <summary>A row with less than this share of its length outside the span of the earlier ones depends on them.</summary>
    private const double Dependent = 1e-10;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly int[] rows = new int[workspace.ConstraintCount];
    private readonly double[] tau = new double[workspace.VariableCount], correction = new double[workspace.VariableCount];

    private Matrix Factors => field ??= Matrix.Padded(Math.Min(rows.Length, correction.Length), correction.Length);

    /// <summary>t, from the trial point x + p; empty where the paper sets it to 0.</summary>
    public ReadOnlySpan<double> Compute()
    {
        StepSubproblem subproblem = workspace.Subproblem;
        int count = double.IsFinite(workspace.Trial.Objective) ? FactorIndependentRows() : 0;
        Array.Clear(correction);
        for (int k = 0; k < count; k++)
        {
            int i = rows[k];
            double side = subproblem.RowSide(i) > 0 ? workspace.Problem.RowLower[i] : workspace.Problem.RowUpper[i];
            double known = algebra.Dot(Factors.Row(k)[..k], correction.AsSpan(0, k));
            correction[k] = (side - workspace.Trial.Constraints[i] - known) / Factors[k, k];
        }

        algebra.ApplyQ(Factors.Block(0, 0, count, correction.Length), tau.AsSpan(0, count), Operand.Plain, correction);
        double square = algebra.Dot(correction, correction);
        return square > 0 && square < algebra.Dot(subproblem.Step, subproblem.Step) ? correction : default;
    }

    /// <summary>QR of the active rows, begun again without each that turns out to be dependent. Returns how many are left.</summary>
    private int FactorIndependentRows()
    {
        int active = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            if (workspace.Subproblem.RowSide(i) != 0)
            {
                rows[active++] = i;
            }
        }

        while (true)
        {
            int count = Math.Min(active, correction.Length), first = 0;
            Gather(count);
            algebra.Qr(Factors.Block(0, 0, count, correction.Length), tau.AsSpan(0, count));
            while (first < count && Math.Abs(Factors[first, first]) > Dependent * workspace.Derivatives.RowNorms[rows[first]])
            {
                first++;
            }

            if (first == count)
            {
                return count;
            }

            rows.AsSpan((first + 1)..active--).CopyTo(rows.AsSpan(first));
        }
    }

    private void Gather(int count)
    {
        for (int k = 0; k < count; k++)
        {
            Span<double> row = Factors.Row(k);
            workspace.Derivatives.Jacobian.Row(rows[k]).CopyTo(row);
            for (int j = 0; j < row.Length; j++)
            {
                row[j] = workspace.Subproblem.BoundSide(j) == 0 ? row[j] : 0;
            }
        }
    }
}
