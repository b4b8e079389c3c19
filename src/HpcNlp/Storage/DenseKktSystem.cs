using HpcNlp.LinearAlgebra;

namespace HpcNlp.Storage;

/// <summary>Solves Newton's equations by a dense LDLᵀ factorization.</summary>
/// <remarks>
/// The stiff rows A of J border the matrix, [H + δI, Aᵀ; A, −W⁻¹], which stays well conditioned as W grows. The others are added
/// to H, where they cost no digits and keep the order down. Held variables are left out.
/// </remarks>
internal sealed class DenseKktSystem : IKktSystem
{
    /// <summary>A row is stiff if it would add this many times the size of H.</summary>
    private const double Stiff = 100;

    /// <summary>Rows that are added to H together, at level 3.</summary>
    private const int PanelRows = 128;

    private readonly DenseAlgebra algebra;
    private readonly int[] free, border, pivots;
    private readonly double[] units, solution, weights, force, product;
    private Matrix? storage;
    private IJacobian? rows;
    private int freeCount, borderCount;

    public DenseKktSystem(DenseAlgebra algebra, int variableCount, int constraintCount)
    {
        this.algebra = algebra;
        int order = LargestOrder(variableCount, constraintCount);
        free = new int[variableCount];
        border = new int[order - variableCount];
        pivots = new int[order];
        units = new double[variableCount];
        solution = new double[order];
        weights = new double[constraintCount];
        force = new double[variableCount];
        product = new double[constraintCount];
        units.AsSpan().Fill(1);
    }

    public double HessianSize { get; private set; }

    public bool HasDependentRows { get; private set; }

    public bool IsClearlyDefinite => false;

    public bool PrefersSoftRows => false;

    private int Order => freeCount + borderCount;

    private IJacobian Rows => rows ?? throw new InvalidOperationException("Nothing has been factored.");

    private Matrix Panel => field ??= Matrix.Padded(Math.Min(weights.Length, PanelRows), units.Length);

    /// <summary>At most n rows are independent. Twice that leaves room for duplicates.</summary>
    public static int LargestOrder(int variableCount, int constraintCount) => variableCount + Math.Min(constraintCount, 2 * variableCount);

    public void SetUnits(ReadOnlySpan<double> values) => values.CopyTo(units);

    public bool Factor(
        IHessian? hessian, IJacobian jacobian, ReadOnlySpan<double> rowWeights, ReadOnlySpan<bool> isHeld, double shift,
        ReadOnlySpan<double> diagonal = default)
    {
        rows = jacobian;
        rowWeights.CopyTo(weights);
        ListFreeVariables(isHeld);
        Matrix matrix = Reserve();
        FillHessian(hessian, shift, matrix);
        double least = diagonal.IsEmpty ? 0 : double.PositiveInfinity;
        for (int k = 0; k < freeCount && !diagonal.IsEmpty; k++)
        {
            double entry = diagonal[free[k]] * units[free[k]] * units[free[k]];
            matrix[k, k] += entry;
            least = Math.Min(least, entry);
        }

        SortRows(HessianSize + Math.Abs(shift) + least, matrix);
        FillBorder(matrix);
        Inertia inertia = algebra.FactorIndefinite(matrix.Block(0, 0, Order, Order), pivots.AsSpan(0, Order));
        HasDependentRows = inertia.Negative < borderCount;
        return inertia == new Inertia(freeCount, borderCount, 0);
    }

    /// <summary>For a stiff row, s + WJd is an unknown of the system, and so is accurate.</summary>
    public bool Solve(ReadOnlySpan<double> gradient, Span<double> slopes, Span<double> step)
    {
        for (int k = 0; k < borderCount; k++)
        {
            solution[freeCount + k] = -slopes[border[k]] / weights[border[k]];
            slopes[border[k]] = 0;
        }

        gradient.CopyTo(force);
        Rows.AddTransposedProduct(1, slopes, force);
        Gather(-1, force, 0, solution.AsSpan(0, freeCount));
        algebra.SolveIndefinite(storage!.Block(0, 0, Order, Order), pivots.AsSpan(0, Order), solution.AsSpan(0, Order));

        step.Clear();
        for (int k = 0; k < freeCount; k++)
        {
            step[free[k]] = units[free[k]] * solution[k];
        }

        Rows.Multiply(step, product);
        for (int i = 0; i < product.Length; i++)
        {
            slopes[i] += weights[i] * product[i];
        }

        for (int k = 0; k < borderCount; k++)
        {
            slopes[border[k]] = solution[freeCount + k];
        }

        return Vectors.AreFinite(step);
    }

    private void ListFreeVariables(ReadOnlySpan<bool> isHeld)
    {
        freeCount = 0;
        for (int j = 0; j < free.Length; j++)
        {
            free[freeCount] = j;
            freeCount += isHeld[j] ? 0 : 1;
        }
    }

    /// <summary>Room for the free variables and for every row that has a weight. It grows by halves, to be allocated seldom.</summary>
    private Matrix Reserve()
    {
        int needed = freeCount + Math.Min(weights.Length - weights.Count(0.0), border.Length);
        if (storage is null || storage.Rows < needed)
        {
            int order = storage is null ? needed : Math.Min(needed + needed / 2, pivots.Length);
            storage = Matrix.Padded(order, order);
        }

        return storage;
    }

    private void FillHessian(IHessian? hessian, double shift, Matrix matrix)
    {
        HessianSize = 0;
        for (int k = 0; k < freeCount; k++)
        {
            Span<double> row = matrix.Row(k)[k..freeCount];
            if (hessian is null)
            {
                row.Clear();
            }
            else
            {
                Gather(units[free[k]], hessian.Dense.Row(free[k]), k, row);
                HessianSize = Math.Max(HessianSize, Vectors.MaxNorm(row));
            }

            row[0] += shift;
        }
    }

    /// <summary>Lists the stiff rows, and adds to H each other row that would change it.</summary>
    private void SortRows(double size, Matrix matrix)
    {
        borderCount = 0;
        int filled = 0;
        Span<double> scaled = force.AsSpan(0, freeCount);
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] == 0)
            {
                continue;
            }

            Gather(Math.Sqrt(weights[i]), Rows.Dense.Row(i), 0, scaled);
            double stiffness = algebra.Dot(scaled, scaled);
            if (stiffness > Stiff * size && borderCount < border.Length && double.IsFinite(1 / weights[i]))
            {
                border[borderCount++] = i;
            }
            else if (stiffness > Vectors.Epsilon * Vectors.Epsilon * size)
            {
                scaled.CopyTo(Panel.Row(filled++));
                filled = filled == Panel.Rows ? AddPanel(filled, matrix) : filled;
            }
        }

        AddPanel(filled, matrix);
    }

    /// <summary>Adds the panel's rows to H, and returns how many are left in it: none.</summary>
    private int AddPanel(int filled, Matrix matrix)
    {
        if (filled > 0)
        {
            algebra.Gram(1, Panel.Block(0, 0, filled, freeCount), Operand.Transposed, 1, matrix.Block(0, 0, freeCount, freeCount));
        }

        return 0;
    }

    /// <summary>Writes the columns [Aᵀ; −W⁻¹].</summary>
    private void FillBorder(Matrix matrix)
    {
        Matrix jacobian = Rows.Dense;
        for (int k = 0; k < freeCount; k++)
        {
            Span<double> row = matrix.Row(k)[freeCount..Order];
            for (int b = 0; b < row.Length; b++)
            {
                row[b] = jacobian[border[b], free[k]] * units[free[k]];
            }
        }

        for (int b = 0; b < borderCount; b++)
        {
            Span<double> row = matrix.Row(freeCount + b)[(freeCount + b)..Order];
            row.Clear();
            row[0] = -1 / weights[border[b]];
        }
    }

    /// <summary>
    /// Writes a multiple of the free variables' entries, each times its unit, from free variable <paramref name="first"/> on.
    /// </summary>
    private void Gather(double multiple, ReadOnlySpan<double> source, int first, Span<double> destination)
    {
        for (int k = 0; k < destination.Length; k++)
        {
            int j = free[first + k];
            destination[k] = multiple * source[j] * units[j];
        }
    }
}
