using HpcNlp.LinearAlgebra;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf;

/// <summary>Level-3 operations of order n on one back end. A factorization's time includes copying its matrix.</summary>
internal sealed class AlgebraWork
{
    private readonly DenseAlgebra algebra;
    private readonly Matrix source, result;
    private readonly double[] tau;

    public AlgebraWork(Backend backend, int n)
    {
        (algebra, tau) = (Backends.Create(backend, n, threads: 1), new double[n]);
        (source, result) = (Matrix.Padded(n, n), Matrix.Padded(n, n));
        new ReadOnlyMatrixSpan(new Random(n).Uniforms(n * n, -1, 1), n, n).CopyTo(source.Span);
        for (int j = 0; j < n; j++)
        {
            source[j, j] = n;
        }
    }

    /// <summary>An entry that depends on all the work, by which back ends are checked against each other.</summary>
    public double LastEntry => Math.Abs(result[tau.Length - 1, tau.Length - 1]);

    public void Gemm() => algebra.Multiply(1, source.Span, Operand.Plain, source.Span, Operand.Plain, 0, result.Span);

    public void Cholesky()
    {
        ((ReadOnlyMatrixSpan)source.Span).CopyUpperTo(result.Span);
        algebra.Cholesky(result.Span);
    }

    public void Qr()
    {
        ((ReadOnlyMatrixSpan)source.Span).CopyTo(result.Span);
        algebra.Qr(result.Span, tau);
    }
}
