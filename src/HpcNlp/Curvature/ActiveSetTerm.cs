using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Curvature;

/// <summary>
/// The term ½‖Np − b‖², where Np = b are the constraints that the last subproblem held. While they stay active it is zero, so
/// adding it changes neither the step nor the multipliers.
/// </summary>
internal sealed class ActiveSetTerm(DenseAlgebra algebra, ScaledProblem problem)
{
    /// <summary>Rows that are added to NᵀN together, at level 3.</summary>
    private const int PanelRows = 128;

    private readonly Matrix panel = Matrix.Padded(Math.Min(PanelRows, problem.ConstraintCount), problem.VariableCount);
    private readonly double[] scaled = new double[problem.VariableCount];

    /// <summary>NᵀN.</summary>
    public Matrix Gram { get; } = Matrix.Padded(problem.VariableCount, problem.VariableCount);

    /// <summary>Nᵀb.</summary>
    public double[] LinearTerm { get; } = new double[problem.VariableCount];

    /// <summary>Forms the term, with normals of length 1 when each variable is measured in its unit. False if none is held.</summary>
    public bool Gather(Iterate iterate, ActiveSet active, ReadOnlySpan<double> units)
    {
        Array.Clear(LinearTerm);
        for (int j = 0; j < LinearTerm.Length; j++)
        {
            Gram.Row(j)[j..].Clear();
        }

        return GatherRows(iterate, active, units) + GatherBounds(iterate, active, units) > 0;
    }

    private int GatherRows(Iterate iterate, ActiveSet active, ReadOnlySpan<double> units)
    {
        Matrix jacobian = iterate.Jacobian.Dense;
        int count = 0, filled = 0;
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            if ((active.RowSide(i) != 0 || problem.IsEquality(i)) && iterate.Jacobian.RowNorms[i] > 0)
            {
                Span<double> normal = panel.Row(filled);
                Vectors.Multiply(jacobian.Row(i), units, scaled);
                double norm = Math.Sqrt(algebra.Dot(scaled, scaled));
                double side = problem.SideFor(i, active.RowSide(i));
                algebra.Scale(1 / norm, jacobian.Row(i), normal);
                algebra.AddScaled((side - iterate.Constraints[i]) / norm, normal, LinearTerm);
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

    /// <summary>Adds a normal to NᵀN entry by entry, if it has few enough for that to beat its part in a panel.</summary>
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

    private int GatherBounds(Iterate iterate, ActiveSet active, ReadOnlySpan<double> units)
    {
        int count = 0;
        for (int j = 0; j < LinearTerm.Length; j++)
        {
            int side = active.BoundSide(j);
            if (side != 0 || problem.Lower[j] == problem.Upper[j])
            {
                double weight = 1 / (units[j] * units[j]);
                LinearTerm[j] += weight * ((side > 0 ? problem.Lower[j] : problem.Upper[j]) - iterate.X[j]);
                Gram[j, j] += weight;
                count++;
            }
        }

        return count;
    }
}
