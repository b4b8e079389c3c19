using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>The matrices of a public QP solver, and the checks that a caller's spans pass on their way in.</summary>
internal sealed class QpData
{
    private bool hasHessian, hasRows;

    public QpData(int variableCount, int rowCount, KernelOptions? options)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variableCount);
        ArgumentOutOfRangeException.ThrowIfNegative(rowCount);
        DenseLimits.Check(variableCount, rowCount);
        Algebra = Backends.Create(options?.Backend ?? Backend.Auto, MaxOrder(variableCount, rowCount), options?.Threads ?? 1);
        (Factor, Rows) = (Matrix.Padded(variableCount, variableCount), Matrix.Padded(rowCount, variableCount));
        hasRows = rowCount == 0;
    }

    public DenseAlgebra Algebra { get; }

    public Matrix Factor { get; }

    public Matrix Rows { get; }

    /// <summary>The largest dimension that the kernels and methods pass to a back end.</summary>
    public static int MaxOrder(int variableCount, int rowCount) => variableCount + rowCount + 2;

    public StrictlyConvexQp CreateKernel(TableauUse use)
    {
        var kernel = new StrictlyConvexQp(Algebra, Factor, Rows, use);
        kernel.Reserve();
        return kernel;
    }

    /// <summary>Copies the upper triangle of a Hessian, or of its factor.</summary>
    public void ReadTriangle(ReadOnlySpan<double> source, Matrix target, [CallerArgumentExpression(nameof(source))] string name = "")
    {
        hasHessian = false;
        Read(source, target, name);
        hasHessian = true;
    }

    public void ReadFactor(ReadOnlySpan<double> factor)
    {
        ReadTriangle(factor, Factor);
        for (int j = 0; j < Factor.Rows; j++)
        {
            if (Factor[j, j] == 0)
            {
                hasHessian = false;
                throw new ArgumentException($"The factor is singular: entry ({j}, {j}) is 0.", nameof(factor));
            }
        }
    }

    /// <summary>Copies the rows. Their lengths serve both to check them and to judge their rounding.</summary>
    public void ReadRows(ReadOnlySpan<double> rows, LeastDistanceProblem problem)
    {
        hasRows = false;
        int n = Rows.Columns;
        Require.Length(rows, Rows.Rows * n);
        problem.RowsChanged();
        if (Rows.Stride == n)
        {
            rows.CopyTo(Rows.Span.Data);
        }

        for (int i = 0; i < Rows.Rows; i++)
        {
            ReadOnlySpan<double> row = rows.Slice(i * n, n);
            problem.SetRowSquare(i, Square(row, i, nameof(rows)));
            if (Rows.Stride != n)
            {
                row.CopyTo(Rows.Row(i));
            }
        }

        problem.RowsMeasured();
        hasRows = true;
    }

    /// <summary>Checks the vectors of one solve, and copies the sides into the problem.</summary>
    public void ReadVectors(
        LeastDistanceProblem problem,
        ReadOnlySpan<double> gradient,
        ReadOnlySpan<double> rowLower,
        ReadOnlySpan<double> rowUpper,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper)
    {
        if (!hasHessian || !hasRows)
        {
            throw new InvalidOperationException($"Set the {(hasHessian ? "rows" : "Hessian or its factor")} before solving.");
        }

        Require.Finite(gradient, Factor.Rows);
        ReadSides(rowLower, rowUpper, problem, 0, Rows.Rows);
        ReadSides(lower, upper, problem, Rows.Rows, Factor.Rows);
    }

    private static void ReadSides(
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        LeastDistanceProblem problem,
        int first,
        int count,
        [CallerArgumentExpression(nameof(lower))] string lowerName = "",
        [CallerArgumentExpression(nameof(upper))] string upperName = "")
    {
        Require.Length(lower, lower.IsEmpty ? 0 : count, lowerName);
        Require.Length(upper, upper.IsEmpty ? 0 : count, upperName);
        for (int i = 0; i < count; i++)
        {
            double low = lower.IsEmpty ? double.NegativeInfinity : lower[i], high = upper.IsEmpty ? double.PositiveInfinity : upper[i];
            if (!Require.AreSides(low, high))
            {
                throw Require.BadSides($"{lowerName}[{i}] and {upperName}[{i}]", low, high, lowerName);
            }

            (problem.Lower[first + i], problem.Upper[first + i]) = (Sides.Lower(low), Sides.Upper(high));
        }
    }

    private void Read(ReadOnlySpan<double> source, Matrix target, string name)
    {
        int n = target.Columns;
        Require.Length(source, target.Rows * n, name);
        if (target.Stride == n && double.IsFinite(Algebra.Dot(source, source)))
        {
            source.CopyTo(target.Span.Data);
            return;
        }

        for (int i = 0; i < target.Rows; i++)
        {
            ReadOnlySpan<double> row = source[(i * n + i)..((i + 1) * n)];
            row.CopyTo(target.Row(i)[i..]);
            Square(row, i, name);
        }
    }

    private double Square(ReadOnlySpan<double> row, int number, string name) =>
        Algebra.Dot(row, row) is var square && double.IsFinite(square)
            ? square
            : throw new ArgumentException($"Row {number} of {name} holds NaN, an infinity or a number too large to square.", name);
}
