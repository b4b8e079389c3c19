using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems;

/// <summary>
/// Solves the Demyanov LP, which finds the direction of steepest descent of a sum of kinks: minimize
/// gᵀx + Σ max(leftᵢ aᵢᵀx, rightᵢ aᵢᵀx) subject to lower ≤ x ≤ upper, for a finite box that contains 0.
/// </summary>
/// <remarks>
/// The slopes (−c, c) give the term c|aᵀx|, and (0, c) give c max(0, aᵀx). There is always a solution. Nothing is allocated after
/// the constructor. One instance serves one thread at a time.
/// </remarks>
public sealed class DemyanovLpSolver
{
    private readonly Matrix matrix;
    private readonly DemyanovLp lp;
    private int rowCount;

    /// <summary>Allocates the workspace. A has no rows until they are set.</summary>
    /// <param name="variableCount">n, the length of x.</param>
    /// <param name="maxRowCount">The most rows that A will have.</param>
    /// <param name="options">The back end and threads.</param>
    public DemyanovLpSolver(int variableCount, int maxRowCount, KernelOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variableCount);
        ArgumentOutOfRangeException.ThrowIfNegative(maxRowCount);
        DenseLimits.Check(variableCount, maxRowCount);
        DenseAlgebra algebra = Backends.Create(options?.Backend ?? Backend.Auto, variableCount + maxRowCount, options?.Threads ?? 1);
        matrix = Matrix.Padded(maxRowCount, variableCount);
        lp = new DemyanovLp(algebra, variableCount, maxRowCount);
    }

    /// <inheritdoc cref="QpSolver.X"/>
    public ReadOnlySpan<double> X => lp.X;

    /// <summary>The objective at <see cref="X"/>. It is never positive, and it is 0 when no direction descends.</summary>
    public double Objective => lp.Objective;

    /// <summary>
    /// The dual solution y in g + Aᵀy = z: leftᵢ where aᵢᵀx &lt; 0, rightᵢ where aᵢᵀx &gt; 0, and between them at the kink.
    /// Read as multipliers of constraints, in the sign convention of <see cref="QpSolver.RowMultipliers"/>, they are −y.
    /// </summary>
    public ReadOnlySpan<double> Slopes => lp.Slopes;

    /// <summary>z in g + Aᵀy = z: positive at a lower bound and negative at an upper one.</summary>
    public ReadOnlySpan<double> BoundMultipliers => lp.BoundMultipliers;

    /// <summary>The simplex pivots of the last solve.</summary>
    public int Iterations => lp.Iterations;

    /// <summary>Copies the row-major matrix A. Its length, a multiple of n, says how many rows it has.</summary>
    public void SetRows(ReadOnlySpan<double> rows)
    {
        int n = matrix.Columns, m = rows.Length / n;
        if (m * n != rows.Length || m > matrix.Rows)
        {
            throw new ArgumentException($"rows has {rows.Length} entries but needs at most {matrix.Rows} rows of {n}.", nameof(rows));
        }

        Require.Finite(rows);
        new ReadOnlyMatrixSpan(rows, m, n).CopyTo(matrix.Block(0, 0, m, n));
        rowCount = m;
    }

    /// <summary>Solves the problem. The status is optimal, unless the solve is cancelled or rounding errors stall it.</summary>
    /// <param name="gradient">g.</param>
    /// <param name="leftSlopes">The slope of each row's term where aᵢᵀx is negative.</param>
    /// <param name="rightSlopes">The slope where it is positive, which is no less.</param>
    /// <param name="lower">The lower bounds on x, none above 0.</param>
    /// <param name="upper">The upper bounds on x, none below 0.</param>
    /// <param name="warmStart">Whether to start from the basis of the last solve. The rows may have changed since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="QpStatus.Cancelled"/>.</param>
    public QpStatus Solve(
        ReadOnlySpan<double> gradient,
        ReadOnlySpan<double> leftSlopes,
        ReadOnlySpan<double> rightSlopes,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        bool warmStart = false,
        CancellationToken cancellationToken = default)
    {
        int n = matrix.Columns;
        Require.Finite(gradient, n);
        Require.Finite(leftSlopes, rowCount);
        Require.Finite(rightSlopes, rowCount);
        Require.Finite(lower, n);
        Require.Finite(upper, n);
        for (int i = 0; i < rowCount; i++)
        {
            if (leftSlopes[i] > rightSlopes[i])
            {
                throw Require.BadSides($"leftSlopes[{i}] and rightSlopes[{i}]", leftSlopes[i], rightSlopes[i], nameof(leftSlopes));
            }
        }

        for (int j = 0; j < n; j++)
        {
            if (lower[j] > 0 || upper[j] < 0)
            {
                throw new ArgumentException($"0 must lie between lower[{j}] and upper[{j}].", lower[j] > 0 ? "lower" : "upper");
            }
        }

        if (!warmStart)
        {
            lp.Forget();
        }

        var deadline = new Deadline(null, cancellationToken);
        return lp.Solve(gradient, matrix.Block(0, 0, rowCount, n), leftSlopes, rightSlopes, lower, upper, deadline);
    }
}
