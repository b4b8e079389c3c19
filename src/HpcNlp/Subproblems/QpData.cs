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
        Read(source, target, isTriangle: true, name);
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

    public void ReadRows(ReadOnlySpan<double> rows)
    {
        hasRows = false;
        Read(rows, Rows, isTriangle: false, nameof(rows));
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

    private void Read(ReadOnlySpan<double> source, Matrix target, bool isTriangle, string name)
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
            int first = isTriangle ? i : 0;
            ReadOnlySpan<double> row = source[(i * n + first)..((i + 1) * n)];
            row.CopyTo(target.Row(i)[first..]);
            if (!double.IsFinite(Algebra.Dot(row, row)))
            {
                throw new ArgumentException($"Row {i} of {name} holds NaN, an infinity or a number too large to square.", name);
            }
        }
    }
}
