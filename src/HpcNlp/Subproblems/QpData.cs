using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>The matrices and the kernel of a public QP solver, and the checks that a caller's spans pass on their way in.</summary>
internal sealed class QpData
{
    /// <summary>Hᵢⱼ and Hⱼᵢ may differ by this share of their size, or of √(HᵢᵢHⱼⱼ). That allows for single precision.</summary>
    public const double Asymmetry = 1e-6;

    private readonly Matrix factor, rows;
    private bool hasHessian, hasRows;

    public QpData(int variableCount, int rowCount, KernelOptions? options)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variableCount);
        ArgumentOutOfRangeException.ThrowIfNegative(rowCount);
        DenseLimits.Check(variableCount, rowCount);
        Algebra = Backends.Create(options?.Backend ?? Backend.Auto, MaxOrder(variableCount, rowCount), options?.Threads ?? 1);
        (Hessian, factor) = (Matrix.Padded(variableCount, variableCount), Matrix.Padded(variableCount, variableCount));
        rows = Matrix.Padded(rowCount, variableCount);
        Kernel = new StrictlyConvexQp(Algebra, factor, rows, MultiplierChoice.Any);
        Kernel.Reserve();
        Sides = new QpSides(Algebra, Kernel);
        hasRows = rowCount == 0;
    }

    public DenseAlgebra Algebra { get; }

    public Matrix Hessian { get; }

    public StrictlyConvexQp Kernel { get; }

    public QpSides Sides { get; }

    /// <summary>The largest dimension that the kernels and methods pass to a back end.</summary>
    public static int MaxOrder(int variableCount, int rowCount) => variableCount + rowCount + 2;

    /// <summary>Copies a symmetric matrix, or an upper triangle with zeros below, and gives it both triangles.</summary>
    [MethodImpl(Compile.Inline)]
    public void ReadHessian(ReadOnlySpan<double> hessian)
    {
        hasHessian = false;
        Read(hessian, Hessian, nameof(hessian));
        double mismatch = Symmetry.LargestMismatch(hessian, Hessian.Rows);
        if (mismatch > 0)
        {
            Symmetrize(mismatch, nameof(hessian));
        }

        hasHessian = true;
    }

    /// <summary>Copies the upper triangle of a factor.</summary>
    public void ReadFactor(ReadOnlySpan<double> factor)
    {
        hasHessian = false;
        int n = Hessian.Rows;
        Require.Length(factor, n * n);
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = factor[(i * n + i)..((i + 1) * n)];
            RequireFinite(row, i, nameof(factor));
            row.CopyTo(this.factor.Row(i)[i..]);
            if (row[0] == 0)
            {
                throw new ArgumentException($"The factor is singular: entry ({i}, {i}) is 0.", nameof(factor));
            }
        }

        hasHessian = true;
    }

    [MethodImpl(Compile.Inline)]
    public void ReadRows(ReadOnlySpan<double> rows)
    {
        hasRows = false;
        Kernel.Problem.RowsChanged();
        Sides.RowsSquare = Read(rows, this.rows, nameof(rows));
        hasRows = true;
    }

    /// <summary>Checks the vectors of one solve, and copies them into the problem.</summary>
    [MethodImpl(Compile.Inline)]
    public void ReadVectors(ReadOnlySpan<double> gradient, in GivenSides sides)
    {
        if (!hasHessian || !hasRows)
        {
            ThrowNotSet();
        }

        LeastDistanceProblem problem = Kernel.Problem;
        Require.Length(gradient, problem.VariableCount);
        problem.GradientChanged();
        if (!double.IsFinite(Copy(gradient, problem.Gradient)))
        {
            Require.Finite(gradient);
        }

        Sides.Read(sides);
        Kernel.Iterations = 0;
    }

    /// <summary>Copies a span to one of its length, and returns a bound on the sum of the squares, which is at most twice that.</summary>
    [MethodImpl(Compile.Inline)]
    private static double Copy(ReadOnlySpan<double> source, Span<double> target)
    {
        if (source.Length >= Vector<double>.Count)
        {
            return Vector.Sum(CopyVectors(source, target, default));
        }

        double sum = 0;
        for (int j = 0; j < source.Length; j++)
        {
            target[j] = source[j];
            sum += source[j] * source[j];
        }

        return sum;
    }

    /// <summary>The last vector overlaps the one before it.</summary>
    [MethodImpl(Compile.Inline)]
    private static Vector<double> CopyVectors(ReadOnlySpan<double> source, Span<double> target, Vector<double> sum)
    {
        ref double from = ref MemoryMarshal.GetReference(source), to = ref MemoryMarshal.GetReference(target[..source.Length]);
        nuint j = 0, lanes = (nuint)Vector<double>.Count, last = (nuint)source.Length - lanes;
        for (; j + lanes < last; j += 2 * lanes)
        {
            Vector<double> first = Vector.LoadUnsafe(ref from, j), second = Vector.LoadUnsafe(ref from, j + lanes);
            first.StoreUnsafe(ref to, j);
            second.StoreUnsafe(ref to, j + lanes);
            sum += first * first + second * second;
        }

        if (j < last)
        {
            Vector<double> odd = Vector.LoadUnsafe(ref from, j);
            odd.StoreUnsafe(ref to, j);
            sum += odd * odd;
        }

        Vector<double> end = Vector.LoadUnsafe(ref from, last);
        end.StoreUnsafe(ref to, last);
        return sum + end * end;
    }

    /// <summary>Copies a matrix, and returns a bound on the sum of its squares.</summary>
    [MethodImpl(Compile.Hot)]
    private double Read(ReadOnlySpan<double> source, Matrix target, string name)
    {
        int n = target.Columns;
        Require.Length(source, target.Rows * n, name);
        double square;
        if (target.Stride == n)
        {
            square = Copy(source, target.Span.Data);
        }
        else
        {
            Vector<double> sum = default;
            for (int i = 0; i < target.Rows; i++)
            {
                sum += CopyVectors(source.Slice(i * n, n), target.Row(i), default);
            }

            square = Vector.Sum(sum);
        }

        for (int i = 0; !double.IsFinite(square) && i < target.Rows; i++)
        {
            RequireFinite(target.Row(i), i, name);
        }

        return square;
    }

    /// <summary>The upper triangle counts, if the lower is zero or differs from it only by rounding.</summary>
    [MethodImpl(Compile.Hot)]
    private void Symmetrize(double mismatch, string name)
    {
        double least = double.MaxValue;
        for (int j = 0; j < Hessian.Rows; j++)
        {
            least = double.MinNative(least, Math.Abs(Hessian[j, j]));
        }

        if (mismatch > Asymmetry * least && Symmetry.CoupledOrder(Hessian) > 0)
        {
            RequireSymmetric(name);
        }

        Hessian.MirrorUpper();
    }

    private void RequireSymmetric(string name)
    {
        for (int i = 1; i < Hessian.Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double below = Hessian[i, j], above = Hessian[j, i], error = Math.Abs(below - above);
                if (error > Asymmetry * Math.Abs(above) && error > Asymmetry * Math.Sqrt(Math.Abs(Hessian[i, i] * Hessian[j, j])))
                {
                    throw new ArgumentException(
                        FormattableString.Invariant($"H is not symmetric: entry ({i}, {j}) is {below}, but entry ({j}, {i}) is {above}.")
                        + " Give both triangles, or the upper one with zeros below.",
                        name);
                }
            }
        }
    }

    private void RequireFinite(ReadOnlySpan<double> row, int number, string name)
    {
        if (!double.IsFinite(Algebra.Dot(row, row)))
        {
            throw new ArgumentException($"Row {number} of {name} holds NaN, an infinity or a number too large to square.", name);
        }
    }

    [DoesNotReturn]
    private void ThrowNotSet() =>
        throw new InvalidOperationException($"Set the {(hasHessian ? "rows" : "Hessian or its factor")} before solving.");
}
