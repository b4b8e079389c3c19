using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>What the Cholesky factorization shows of H.</summary>
internal enum Definiteness
{
    Unknown,
    Definite,

    /// <summary>Definite beyond rounding, but so ill-conditioned that an answer must be checked in each variable.</summary>
    Barely,
    NotDefinite,
}

/// <summary>A caller that has given the factor of H, and can write H too if a guess wants it.</summary>
internal interface IHessianWriter
{
    /// <summary>Writes the upper triangle.</summary>
    void Write(Matrix hessian);
}

/// <summary>H as a matrix, as its factor R, or as both. Whichever was not given is made only when a method asks for it.</summary>
internal sealed class QpHessian(DenseAlgebra algebra, Matrix factor)
{
    /// <summary>A pivot below this fraction of the largest diagonal entry is too small to divide by.</summary>
    public const double SmallestPivot = 1e-11;

    /// <summary>Each term of a pivot adds up to this fraction of its own diagonal entry in rounding.</summary>
    private const double RoundedPivot = 4 * Vectors.Epsilon;

    private Definiteness definiteness = Definiteness.Definite;
    private IHessianWriter? writer;
    private Matrix? written;
    private bool isWritten;

    /// <summary>R. It is up to date unless <see cref="Factorize"/> says that H is not definite.</summary>
    public Matrix Factor { get; private set; } = factor;

    /// <summary>H with both triangles, if that is what the caller gave.</summary>
    public Matrix? Given { get; private set; }

    /// <summary>H is diagonal outside its leading block of this order.</summary>
    public int CoupledOrder { get; private set; } = factor.Rows;

    /// <summary>Grows whenever H changes.</summary>
    public int Version { get; private set; }

    public bool HasMatrix => Given is not null || writer is not null;

    /// <summary>False if the caller has a matrix that may not be definite, and does not want it factored.</summary>
    public bool MayFactor { get; private set; } = true;

    /// <summary>H with both triangles, if it <see cref="HasMatrix"/>.</summary>
    public Matrix Matrix => Given ?? Written();

    /// <summary>Takes a symmetric matrix, which must then stay as it is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetMatrix(Matrix symmetric)
    {
        (Given, writer, MayFactor, definiteness) = (symmetric, null, true, Definiteness.Unknown);
        CoupledOrder = Symmetry.CoupledOrder(symmetric);
        Version++;
    }

    /// <summary>Takes the factor of a definite matrix, which must then stay as it is.</summary>
    public void SetFactor(Matrix factor) => SetFactor(factor, factor.Rows);

    /// <summary>Takes H + D for a symmetric H and a diagonal D, as its factor. False if it has none.</summary>
    public bool TrySetSum(Matrix symmetric, ReadOnlySpan<double> diagonal)
    {
        SetFactor(Factor, Symmetry.CoupledOrder(symmetric));
        Factor.TakeUpper(symmetric);
        for (int j = 0; j < diagonal.Length; j++)
        {
            Factor[j, j] += diagonal[j];
        }

        return TryFactorInPlace();
    }

    /// <summary>Makes the matrix available beside the factor that has been set; or instead, if that is out of date.</summary>
    public void Offer(IHessianWriter source, bool isFactorCurrent) => (writer, isWritten, MayFactor) = (source, false, isFactorCurrent);

    /// <summary>Factors H, unless that has been done.</summary>
    public Definiteness Factorize()
    {
        if (definiteness == Definiteness.Unknown)
        {
            Factor.TakeUpper(Matrix);
            definiteness = TryFactorInPlace() ? JudgePivots(Matrix) : Definiteness.NotDefinite;
        }

        return definiteness;
    }

    /// <summary>y ← Hx, for a symmetric H that is diagonal outside the same block as this one.</summary>
    public void Multiply(Matrix symmetric, ReadOnlySpan<double> x, Span<double> y)
    {
        algebra.MultiplySymmetric(symmetric.Block(0, 0, CoupledOrder, CoupledOrder), x[..CoupledOrder], y[..CoupledOrder]);
        for (int j = CoupledOrder; j < x.Length; j++)
        {
            y[j] = symmetric[j, j] * x[j];
        }
    }

    /// <summary>x ← op(R)⁻¹x.</summary>
    public void Solve(Operand operand, Span<double> x)
    {
        algebra.SolveTriangular(Factor.Block(0, 0, CoupledOrder, CoupledOrder), operand, x[..CoupledOrder]);
        DivideByDiagonal(x);
    }

    /// <summary>B ← BR⁻¹.</summary>
    public void SolveFromRight(in MatrixSpan rows)
    {
        if (CoupledOrder > 0)
        {
            algebra.SolveFromRight(Factor.Block(0, 0, CoupledOrder, CoupledOrder), rows.Block(0, 0, rows.Rows, CoupledOrder));
        }

        for (int i = 0; i < rows.Rows && CoupledOrder < rows.Columns; i++)
        {
            DivideByDiagonal(rows.Row(i));
        }
    }

    private void DivideByDiagonal(Span<double> x)
    {
        for (int j = CoupledOrder; j < x.Length; j++)
        {
            x[j] = x[j] == 0 ? 0 : x[j] / Factor[j, j];
        }
    }

    private void SetFactor(Matrix factor, int coupledOrder)
    {
        (Factor, Given, writer, MayFactor, definiteness) = (factor, null, null, true, Definiteness.Definite);
        CoupledOrder = coupledOrder;
        Version++;
    }

    private bool TryFactorInPlace()
    {
        bool isFactored = algebra.Cholesky(Factor.Block(0, 0, CoupledOrder, CoupledOrder)) == CoupledOrder;
        for (int j = CoupledOrder; j < Factor.Rows; j++)
        {
            Factor[j, j] = Math.Sqrt(Factor[j, j]);
            isFactored &= Factor[j, j] > 0;
        }

        return isFactored;
    }

    private Definiteness JudgePivots(Matrix hessian)
    {
        double largest = 0, least = double.MaxValue;
        for (int j = 0; j < hessian.Rows; j++)
        {
            double pivot = Factor[j, j] * Factor[j, j];
            if (!(pivot > RoundedPivot * (j + 1) * hessian[j, j]))
            {
                return Definiteness.NotDefinite;
            }

            largest = double.MaxNative(largest, hessian[j, j]);
            least = double.MinNative(least, pivot);
        }

        return least > SmallestPivot * largest ? Definiteness.Definite : Definiteness.Barely;
    }

    private Matrix Written()
    {
        written ??= Matrix.Padded(Factor.Rows, Factor.Rows);
        if (!isWritten)
        {
            writer!.Write(written);
            written.MirrorUpper();
            isWritten = true;
        }

        return written;
    }
}
