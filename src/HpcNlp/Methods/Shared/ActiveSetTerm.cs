using System.Numerics.Tensors;
using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;

namespace HpcNlp.Methods.Shared;

/// <summary>
/// The term ½‖Np − b‖², where Np = b are the constraints that the last subproblem held. While they stay active it is zero, so
/// adding it changes neither the step nor the multipliers.
/// </summary>
internal sealed class ActiveSetTerm(Workspace workspace)
{
    /// <summary>Rows that are added to NᵀN together, at level 3.</summary>
    private const int PanelRows = 128;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly Matrix panel = Matrix.Padded(Math.Min(PanelRows, workspace.ConstraintCount), workspace.VariableCount);
    private readonly double[] scaled = new double[workspace.VariableCount];

    /// <summary>NᵀN.</summary>
    public Matrix Gram { get; } = Matrix.Padded(workspace.VariableCount, workspace.VariableCount);

    /// <summary>Nᵀb.</summary>
    public double[] Pull { get; } = new double[workspace.VariableCount];

    /// <summary>Forms the term, with normals of length 1 when each variable is measured in its unit. False if none is held.</summary>
    public bool Gather(ReadOnlySpan<double> units)
    {
        Array.Clear(Pull);
        for (int j = 0; j < Pull.Length; j++)
        {
            Gram.Row(j)[j..].Clear();
        }

        return GatherRows(units) + GatherBounds(units) > 0;
    }

    private int GatherRows(ReadOnlySpan<double> units)
    {
        (ScaledProblem problem, Linearization derivatives) = (workspace.Problem, workspace.Derivatives);
        int count = 0, filled = 0;
        for (int i = 0; i < workspace.ConstraintCount; i++)
        {
            if ((workspace.Subproblem.RowSide(i) != 0 || problem.IsEquality(i)) && derivatives.RowNorms[i] > 0)
            {
                Span<double> normal = panel.Row(filled);
                TensorPrimitives.Multiply(derivatives.Jacobian.Row(i), units, scaled);
                double norm = Math.Sqrt(algebra.Dot(scaled, scaled));
                double side = workspace.Subproblem.RowSide(i) > 0 ? problem.RowLower[i] : problem.RowUpper[i];
                algebra.Scale(1 / norm, derivatives.Jacobian.Row(i), normal);
                algebra.AddScaled((side - workspace.Current.Constraints[i]) / norm, normal, Pull);
                count++;
                filled += TryAddSparse(normal) ? 0 : 1;
            }

            if (filled == PanelRows)
            {
                AddPanel(filled);
                filled = 0;
            }
        }

        if (filled > 0)
        {
            AddPanel(filled);
        }

        return count;
    }

    private void AddPanel(int rows) => algebra.Gram(1, panel.Block(0, 0, rows, panel.Columns), Operand.Transposed, 1, Gram.Span);

    /// <summary>Adds a normal to NᵀN entry by entry, if it has few enough for that to beat a share of a panel.</summary>
    private bool TryAddSparse(ReadOnlySpan<double> normal)
    {
        const int ColumnsPerEntry = 32;
        if ((normal.Length - normal.Count(0.0)) * ColumnsPerEntry > normal.Length)
        {
            return false;
        }

        for (int j = 0; j < normal.Length; j++)
        {
            if (normal[j] != 0)
            {
                algebra.AddScaled(normal[j], normal[j..], Gram.Row(j)[j..]);
            }
        }

        return true;
    }

    private int GatherBounds(ReadOnlySpan<double> units)
    {
        (ScaledProblem problem, int count) = (workspace.Problem, 0);
        for (int j = 0; j < Pull.Length; j++)
        {
            int side = workspace.Subproblem.BoundSide(j);
            if (side != 0 || problem.Lower[j] == problem.Upper[j])
            {
                double weight = 1 / (units[j] * units[j]);
                Pull[j] += weight * ((side > 0 ? problem.Lower[j] : problem.Upper[j]) - workspace.Current.X[j]);
                Gram[j, j] += weight;
                count++;
            }
        }

        return count;
    }
}
