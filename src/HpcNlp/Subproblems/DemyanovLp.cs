using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.Simplex;

namespace HpcNlp.Subproblems;

/// <summary>The core of <see cref="DemyanovLpSolver"/>, for a caller that has checked its data and owns the rows.</summary>
/// <remarks>
/// A warm start knows rows by their index. A row with equal slopes never enters the basis, so a driver may pass its whole Jacobian
/// every time, with both slopes 0 for the constraints that are not nearly active.
/// </remarks>
internal sealed class DemyanovLp(DenseAlgebra algebra, int n, int rowCapacity)
{
    /// <summary>The first tolerance on values and on costs, relative to their sizes. It grows when rounding defeats it.</summary>
    private const double FirstTolerance = 1e-13;

    private const double LastTolerance = 1e-8;

    /// <summary>The least pivot of a rebuilt basis, in tolerances, so that repeated failure leads to a better basis.</summary>
    private const double LeastPivot = 100;

    /// <summary>The first shift of the prices that breaks ties, relative to the costs. Each new attempt shifts less.</summary>
    private const double FirstShift = 1e-8;

    /// <summary>This many degenerate pivots in a row may be a cycle.</summary>
    private const int Patience = 12;

    /// <summary>Gives a row of zeros a width that is harmless and can be squared.</summary>
    private const double LeastReach = 1e-150;

    private readonly DualSimplex simplex = new(algebra, n, rowCapacity);
    private readonly DualAscent ascent = new(algebra, n, rowCapacity);
    private readonly double[] x = new double[n], reducedCosts = new double[n], y = new double[rowCapacity];
    private readonly double[] products = new double[rowCapacity];
    private int m;
    private bool hasBasis;

    public ReadOnlySpan<double> X => x;

    public ReadOnlySpan<double> Slopes => y.AsSpan(0, m);

    public ReadOnlySpan<double> BoundMultipliers => reducedCosts;

    public double Objective { get; private set; }

    public int Iterations { get; private set; }

    private Span<KinkedVariable> Variables => simplex.Variables[..(n + m)];

    /// <summary>Makes the next solve start cold.</summary>
    public void Forget() => hasBasis = false;

    /// <summary>Solves from the last basis, if there is one. All data is finite, and lower ≤ 0 ≤ upper.</summary>
    public QpStatus Solve(
        ReadOnlySpan<double> gradient,
        in ReadOnlyMatrixSpan rows,
        ReadOnlySpan<double> leftSlopes,
        ReadOnlySpan<double> rightSlopes,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        in Deadline deadline)
    {
        int known = hasBasis ? n + m : 0;
        (m, Iterations) = (rows.Rows, 0);
        for (int j = 0; j < n; j++)
        {
            Describe(j, known, lower[j], upper[j], gradient[j], gradient[j]);
            x[j] = upper[j] - lower[j];
        }

        for (int i = 0; i < m; i++)
        {
            double reach = Math.Max(2 * Reach(rows.Row(i), x), LeastReach);
            Describe(n + i, known, -reach, reach, leftSlopes[i], rightSlopes[i]);
        }

        if (!hasBasis)
        {
            ascent.Improve(rows, Variables[..n], Variables[n..]);
        }

        QpStatus status = Optimize(gradient, rows, deadline);
        hasBasis = status == QpStatus.Optimal;
        if (!hasBasis)
        {
            Report(gradient, rows, 0);
        }

        return status;
    }

    private static double Reach(ReadOnlySpan<double> row, ReadOnlySpan<double> widths)
    {
        double sum = 0;
        for (int j = 0; j < row.Length; j++)
        {
            sum += Math.Abs(row[j]) * widths[j];
        }

        return sum;
    }

    /// <summary>Gives a variable its new data. One of the last solve keeps its place in the basis and its side of the kink.</summary>
    private void Describe(int k, int known, double lower, double upper, double left, double right)
    {
        ref KinkedVariable variable = ref Variables[k];
        double price = k >= known ? 0
            : variable.Price >= variable.RightSlope && variable.Value > 0 ? right
            : variable.Price <= variable.LeftSlope && variable.Value < 0 ? left
            : variable.Price;
        bool isBasic = k >= known ? k >= n : variable.IsBasic || (k >= n && left == right);
        variable = new() { Lower = lower, Upper = upper, LeftSlope = left, RightSlope = right, Price = price, IsBasic = isBasic };
    }

    /// <summary>Pivots in runs. Only values and prices that were computed afresh, with no shifts, can end the solve.</summary>
    private QpStatus Optimize(ReadOnlySpan<double> gradient, in ReadOnlyMatrixSpan rows, in Deadline deadline)
    {
        (double tolerance, double shift, bool isFactored) = (FirstTolerance, FirstShift, false);
        for (int run = 1; tolerance <= LastTolerance; run++)
        {
            if (!isFactored)
            {
                simplex.Factor(rows, LeastPivot * tolerance);
            }

            simplex.ComputePrices(rows);
            double cost = TypicalCost();
            simplex.ComputeValues(rows, 4 * tolerance * cost);
            bool seemsOptimal = IsZeroOptimal(tolerance * cost) || simplex.ChooseLeaving(4 * tolerance) < 0;
            if (seemsOptimal && Report(gradient, rows, 8 * tolerance))
            {
                return QpStatus.Optimal;
            }

            isFactored = TryPivots(rows, tolerance, cost, shift, deadline) && run == 1;
            if (deadline.HasPassed)
            {
                return QpStatus.Cancelled;
            }

            (tolerance, shift) = (run < 3 ? tolerance : 2 * tolerance, Math.Max(shift / 100, tolerance));
        }

        return QpStatus.Stalled;
    }

    /// <summary>Pivots until the basis seems optimal, and says whether it got there.</summary>
    private bool TryPivots(in ReadOnlyMatrixSpan rows, double tolerance, double cost, double shift, in Deadline deadline)
    {
        int degenerate = 0;
        for (int limit = Iterations + 100 + 10 * (n + m); Iterations < limit && !deadline.HasPassed; Iterations++)
        {
            int row = simplex.ChooseLeaving(tolerance);
            if (row < 0 || (degenerate > 0 && IsZeroOptimal(tolerance * cost)))
            {
                return true;
            }

            if (!simplex.TryPivot(rows, row, tolerance, tolerance * cost))
            {
                return false;
            }

            degenerate = simplex.WasDegenerate ? degenerate + 1 : 0;
            if (degenerate == Patience)
            {
                ShiftPrices(shift * cost);
                degenerate = 0;
            }
        }

        return false;
    }

    /// <summary>Moves each nonbasic price away from its breakpoint by a different amount, so that no two tie.</summary>
    private void ShiftPrices(double cost)
    {
        uint noise = (uint)Iterations;
        foreach (ref KinkedVariable variable in Variables)
        {
            noise = noise * 1664525 + 1013904223;
            if (!variable.IsBasic && variable.Width > 0)
            {
                variable.ClearBreakpoints(cost * (1 + (double)noise / uint.MaxValue) / variable.Width);
            }
        }
    }

    /// <summary>The mean size of the terms that make up one variable's cost.</summary>
    private double TypicalCost()
    {
        double sum = 0;
        for (int k = 0; k < n + m; k++)
        {
            ref KinkedVariable variable = ref Variables[k];
            sum += Math.Abs(variable.Slope) * variable.Width * (k < n ? 1 : 0.25);
        }

        return sum / n;
    }

    /// <summary>Whether the dual objective has reached 0, as at a stationary point, where every pivot would be degenerate.</summary>
    private bool IsZeroOptimal(double tolerance)
    {
        double objective = 0;
        foreach (ref KinkedVariable variable in Variables)
        {
            objective += variable.DualCost;
        }

        return objective >= -tolerance;
    }

    /// <summary>Writes out the results, and says whether they prove each other optimal by strong duality.</summary>
    private bool Report(ReadOnlySpan<double> gradient, in ReadOnlyMatrixSpan rows, double tolerance)
    {
        Span<KinkedVariable> u = Variables[..n], s = Variables[n..];
        for (int j = 0; j < n; j++)
        {
            x[j] = double.ClampNative(u[j].Value, u[j].Lower, u[j].Upper);
        }

        algebra.Multiply(rows, x, products.AsSpan(0, m));
        Objective = algebra.Dot(gradient, x);
        for (int i = 0; i < m; i++)
        {
            y[i] = s[i].Slope;
            Objective += products[i] * (products[i] < 0 ? s[i].LeftSlope : s[i].RightSlope);
        }

        if (!(Objective < 0))
        {
            Objective = 0;
            Array.Clear(x);
        }

        gradient.CopyTo(reducedCosts);
        algebra.AddTransposedProduct(1, rows, Slopes, reducedCosts);
        (double dual, double size) = (0, 0);
        for (int j = 0; j < n; j++)
        {
            dual += Math.Min(reducedCosts[j] * u[j].Lower, reducedCosts[j] * u[j].Upper);
        }

        foreach (ref KinkedVariable variable in Variables)
        {
            size += Math.Max(-variable.LeftSlope, variable.RightSlope) * variable.Width;
        }

        return Objective - dual <= tolerance * size && double.IsFinite(size);
    }
}
