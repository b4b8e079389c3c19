namespace HpcNlp.LinearAlgebra.Reference;

/// <summary>Plain scalar loops: the oracle in tests and the baseline in benchmarks.</summary>
internal sealed class ReferenceAlgebra : DenseAlgebra
{
    public override Backend Backend => Backend.Reference;

    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    public override void Multiply(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        for (int i = 0; i < y.Length; i++)
        {
            y[i] = Dot(a.Row(i), x);
        }
    }

    public override void AddTransposedProduct(double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, x.Length, y.Length);
        for (int i = 0; i < x.Length; i++)
        {
            if (x[i] != 0)
            {
                AddScaled(alpha * x[i], a.Row(i), y);
            }
        }
    }

    public override void MultiplySymmetric(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        Shapes.Require(x.Length == y.Length);
        y.Clear();
        for (int i = 0; i < x.Length; i++)
        {
            y[i] += Dot(a.Row(i)[i..], x[i..]);
            AddScaled(x[i], a.Row(i)[(i + 1)..], y[(i + 1)..]);
        }
    }

    public override void MultiplyTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        if (operand == Operand.Plain)
        {
            for (int i = 0; i < x.Length; i++)
            {
                x[i] = Dot(r.Row(i)[i..], x[i..]);
            }

            return;
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            AddScaled(x[i], r.Row(i)[(i + 1)..], x[(i + 1)..]);
            x[i] *= r[i, i];
        }
    }

    public override void SolveTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        if (operand == Operand.Plain)
        {
            for (int i = x.Length - 1; i >= 0; i--)
            {
                x[i] = (x[i] - Dot(r.Row(i)[(i + 1)..], x[(i + 1)..])) / r[i, i];
            }

            return;
        }

        for (int i = 0; i < x.Length; i++)
        {
            x[i] /= r[i, i];
            AddScaled(-x[i], r.Row(i)[(i + 1)..], x[(i + 1)..]);
        }
    }

    public override void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand,
        double beta, in MatrixSpan c)
    {
        int depth = Shapes.Depth(a, aOperand, b, bOperand, c);
        for (int i = 0; i < c.Rows; i++)
        {
            Span<double> row = c.Row(i);
            ScaleOrClear(beta, row);
            if (aOperand == Operand.Plain && bOperand == Operand.Transposed)
            {
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] += alpha * Dot(a.Row(i), b.Row(j));
                }

                continue;
            }

            for (int k = 0; k < depth; k++)
            {
                double factor = alpha * (aOperand == Operand.Plain ? a[i, k] : a[k, i]);
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] += factor * (bOperand == Operand.Plain ? b[k, j] : b[j, k]);
                }
            }
        }
    }

    public override void Gram(double alpha, in ReadOnlyMatrixSpan a, Operand operand, double beta, in MatrixSpan c)
    {
        int n = c.Rows, depth = Shapes.Depth(a, operand, n);
        Shapes.Require(c.Columns == n);
        for (int i = 0; i < n; i++)
        {
            MatrixSpan row = c.Block(i, i, 1, n - i);
            if (operand == Operand.Plain)
            {
                Multiply(alpha, a.Block(i, 0, 1, depth), operand, a.Block(i, 0, n - i, depth), Operand.Transposed, beta, row);
            }
            else
            {
                Multiply(alpha, a.Block(0, i, depth, 1), operand, a.Block(0, i, depth, n - i), Operand.Plain, beta, row);
            }
        }
    }

    public override void SolveFromRight(in ReadOnlyMatrixSpan r, in MatrixSpan b)
    {
        Shapes.Require(r, b.Columns, b.Columns);
        for (int i = 0; i < b.Rows; i++)
        {
            SolveTriangular(r, Operand.Transposed, b.Row(i));
        }
    }

    public override int Cholesky(in MatrixSpan a)
    {
        Shapes.Require(a.Rows == a.Columns);
        for (int i = 0; i < a.Rows; i++)
        {
            Span<double> row = a.Row(i)[i..];
            for (int k = 0; k < i; k++)
            {
                AddScaled(-a[k, i], a.Row(k)[i..], row);
            }

            if (!(row[0] > 0))
            {
                return i;
            }

            row[0] = Math.Sqrt(row[0]);
            Scale(1 / row[0], row[1..], row[1..]);
        }

        return a.Rows;
    }

    public override void Qr(in MatrixSpan a, Span<double> tau) => Householder.Factor(this, a, tau);

    public override Inertia FactorIndefinite(in MatrixSpan a, Span<int> pivots)
    {
        Shapes.Require(a, pivots.Length, pivots.Length);
        return ReferenceIndefinite.Factor(a, pivots);
    }

    private void ScaleOrClear(double beta, Span<double> x)
    {
        if (beta == 0)
        {
            x.Clear();
        }
        else
        {
            Scale(beta, x, x);
        }
    }
}
