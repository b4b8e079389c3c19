namespace HpcNlp.LinearAlgebra;

/// <summary>How a matrix enters an operation: op(A) is A or Aᵀ.</summary>
internal enum Operand
{
    Plain,
    Transposed,
}

/// <summary>How many eigenvalues of a symmetric matrix are positive, negative and zero.</summary>
internal readonly record struct Inertia(int Positive, int Negative, int Zero);

/// <summary>The contract of a linear algebra back end.</summary>
/// <remarks>
/// Matrices are row-major. Symmetric and triangular ones live in the upper triangle: what is below the diagonal may hold
/// anything, NaN included, and is neither used nor changed. With β = 0 the destination may hold anything too. Any size may be
/// zero. Sizes that disagree throw. An instance serves one caller at a time. Nothing is allocated, except that a thread's
/// <see cref="Scratch"/> grows when it first meets a larger size. Views are passed by reference because copying one to
/// the stack takes as long as a small kernel.
/// </remarks>
internal abstract class DenseAlgebra
{
    /// <summary>The back end that does the work; never <see cref="Backend.Auto"/>.</summary>
    public abstract Backend Backend { get; }

    /// <summary>xᵀy.</summary>
    public abstract double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y);

    /// <summary>y ← y + αx.</summary>
    public virtual void AddScaled(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        for (int i = 0; i < x.Length; i++)
        {
            y[i] += alpha * x[i];
        }
    }

    /// <summary>y ← αx. The two may be the same span.</summary>
    public virtual void Scale(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        for (int i = 0; i < x.Length; i++)
        {
            y[i] = alpha * x[i];
        }
    }

    /// <summary>The plane rotation (x, y) ← (cx + sy, cy − sx).</summary>
    public virtual void Rotate(double cosine, double sine, Span<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        for (int i = 0; i < x.Length; i++)
        {
            (x[i], y[i]) = (cosine * x[i] + sine * y[i], cosine * y[i] - sine * x[i]);
        }
    }

    /// <summary>y ← Ax.</summary>
    public abstract void Multiply(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>y ← y + αAᵀx. Rows of A whose xᵢ is zero cost nothing and may hold anything.</summary>
    public abstract void AddTransposedProduct(double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>y ← Ax for a symmetric A.</summary>
    public abstract void MultiplySymmetric(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>x ← op(R) x for a triangular R.</summary>
    public abstract void MultiplyTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x);

    /// <summary>x ← op(R)⁻¹ x for a triangular R.</summary>
    public abstract void SolveTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x);

    /// <summary>GEMM: C ← α op(A) op(B) + βC.</summary>
    public abstract void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand,
        double beta, in MatrixSpan c);

    /// <summary>
    /// C ← C − AᵀB, for a product that is symmetric. Unlike the other operations, it may write anything below the diagonal.
    /// </summary>
    public virtual void SubtractUpperProduct(in ReadOnlyMatrixSpan a, in ReadOnlyMatrixSpan b, in MatrixSpan c)
    {
        const int Strip = 96;
        for (int first = 0; first < c.Rows; first += Strip)
        {
            (int rows, int columns) = (Math.Min(Strip, c.Rows - first), c.Rows - first);
            Multiply(
                -1, a.Block(0, first, a.Rows, rows), Operand.Transposed, b.Block(0, first, b.Rows, columns), Operand.Plain,
                1, c.Block(first, first, rows, columns));
        }
    }

    /// <summary>SYRK: the symmetric C ← α op(A) op(A)ᵀ + βC.</summary>
    public abstract void Gram(double alpha, in ReadOnlyMatrixSpan a, Operand operand, double beta, in MatrixSpan c);

    /// <summary>
    /// C ← C + α Σ bbᵀ, where each b is one of the listed rows of A times its scale, and is no longer than 1. It need only be as
    /// accurate as single precision, and it may write anything below the diagonal.
    /// </summary>
    public virtual void AddRoughGram(
        double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<int> rows, ReadOnlySpan<double> scales, in MatrixSpan c)
    {
        for (int k = 0; k < rows.Length; k++)
        {
            Gram(alpha * scales[k] * scales[k], a.Block(rows[k], 0, 1, a.Columns), Operand.Transposed, 1, c);
        }
    }

    /// <summary>TRSM: B ← B R⁻¹ for a triangular R.</summary>
    public abstract void SolveFromRight(in ReadOnlyMatrixSpan r, in MatrixSpan b);

    /// <summary>Overwrites the symmetric A with R, where A = RᵀR.</summary>
    /// <returns>
    /// The order of A; or the index of the first pivot that is not positive (or is NaN), and then only the leading block of
    /// that order is a factor.
    /// </returns>
    public abstract int Cholesky(in MatrixSpan a);

    /// <summary>
    /// Householder QR of Aᵀ, for an A with no more rows than columns. It is stored as LAPACK's dgeqrf stores it: Rᵀ on and
    /// below the diagonal of A, reflector i to the right of the diagonal in row i, and its factor in τᵢ.
    /// </summary>
    public abstract void Qr(in MatrixSpan a, Span<double> tau);

    /// <summary>x ← op(Q) x, for the square Q of <see cref="Qr"/>.</summary>
    public void ApplyQ(in ReadOnlyMatrixSpan factors, ReadOnlySpan<double> tau, Operand operand, Span<double> x) =>
        Householder.Apply(this, factors, tau, operand, x);

    /// <summary>Overwrites the symmetric A with its LDLᵀ factors, stored as <see cref="BunchKaufman"/> describes.</summary>
    public abstract Inertia FactorIndefinite(in MatrixSpan a, Span<int> pivots);

    /// <summary>x ← A⁻¹x, from the output of <see cref="FactorIndefinite"/> for a nonsingular A.</summary>
    public void SolveIndefinite(in ReadOnlyMatrixSpan factors, ReadOnlySpan<int> pivots, Span<double> x) =>
        BunchKaufman.Solve(this, factors, pivots, x);
}
