using HpcNlp.LinearAlgebra.Reference;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Householder QR in which a panel of reflectors reaches the later rows as two matrix products.</summary>
internal static class BlockedQr
{
    /// <summary>Whole tiles at every vector width.</summary>
    private const int PanelRows = 48;

    /// <summary>The most rows that are factored one reflector at a time.</summary>
    private const int LeafRows = 16;

    /// <summary>Rows this short wait longer for their own masked stores than scalar loops take.</summary>
    private const int ScalarColumns = 16;

    private static readonly ReferenceAlgebra Scalar = new();

    /// <inheritdoc cref="DenseAlgebra.Qr"/>
    public static void Factor(DenseAlgebra algebra, MatrixSpan a, Span<double> tau)
    {
        Shapes.Require(a.Rows <= a.Columns && tau.Length == a.Rows);
        while (a.Rows > LeafRows)
        {
            int first = a.Rows > 4 * PanelRows ? PanelRows : LeafRows;
            MatrixSpan panel = a.Block(0, 0, first, a.Columns);
            Factor(algebra, panel, tau[..first]);
            Reflect(algebra, panel, tau[..first], a.Block(first, 0, a.Rows - first, a.Columns));
            a = a.Block(first, first, a.Rows - first, a.Columns - first);
            tau = tau[first..];
        }

        Householder.Factor(a.Columns <= ScalarColumns ? Scalar : algebra, a, tau);
    }

    /// <summary>C ← C − CVᵀS⁻¹V, where V has the reflectors as rows, and S is VVᵀ above the diagonal and 1/τ on it.</summary>
    private static void Reflect(DenseAlgebra algebra, ReadOnlyMatrixSpan panel, ReadOnlySpan<double> tau, MatrixSpan c)
    {
        int count = panel.Rows, stride = Blocks.RoundUp(c.Columns, 8);
        Span<double> scratch = Scratch.Panel(count * (stride + count + c.Rows));
        var v = new MatrixSpan(scratch, count, c.Columns, stride);
        var s = new MatrixSpan(scratch[(count * stride)..], count, count);
        var weights = new MatrixSpan(scratch[(count * (stride + count))..], c.Rows, count);
        panel.CopyUpperTo(v);
        for (int i = 0; i < count; i++)
        {
            v.Row(i)[..i].Clear();
            v[i, i] = tau[i] == 0 ? 0 : 1; // with τ = 0 the reflector is the identity, and its row is zero
        }

        algebra.Gram(1, v, Operand.Plain, 0, s);
        for (int i = 0; i < count; i++)
        {
            s[i, i] = tau[i] == 0 ? 1 : 1 / tau[i];
        }

        algebra.Multiply(1, c, Operand.Plain, v, Operand.Transposed, 0, weights);
        algebra.SolveFromRight(s, weights);
        algebra.Multiply(-1, weights, Operand.Plain, v, Operand.Plain, 1, c);
    }
}
