using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems.Inverses;

/// <summary>H and H⁻¹ in padded rows. Only the leading block that couples variables is dense; the rest is a diagonal.</summary>
internal sealed unsafe class InverseHessian<TSimd, TVector, TWidth>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
    where TWidth : struct, ICount
{
    private readonly int n, width;
    private double* matrix, inverse, diagonal, reciprocals, work, panel;

    /// <summary>The padded order of the dense block, the variables in it, and the distance between its rows.</summary>
    private int block, coupled, stride;

    public InverseHessian(int n)
    {
        this.n = n;
        width = PaddedRows<TSimd, TVector>.Pad(n);
    }

    /// <summary>Takes its pieces of the arena.</summary>
    public void Bind(Arena arena)
    {
        matrix = arena.Take(n * PaddedRows<TSimd, TVector>.Stride(Width));
        inverse = arena.Take(Width * PaddedRows<TSimd, TVector>.Stride(Width));
        diagonal = arena.Take(Width);
        reciprocals = arena.Take(Width);
        work = arena.Take(Width);
        panel = arena.Take(4 * Width);
    }

    private int Width
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : width;
    }

    private int Block
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : block;
    }

    private int Stride
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : stride;
    }

    /// <summary>What it takes from the arena.</summary>
    public static int Length(int n)
    {
        int width = PaddedRows<TSimd, TVector>.Pad(n);
        return (n + width) * PaddedRows<TSimd, TVector>.Stride(width) + 7 * width;
    }

    /// <summary>Reads and inverts H. False unless it is safely definite.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TryLoad(QpHessian hessian)
    {
        block = hessian.CoupledOrder > 0 && TWidth.Value > 0 ? TWidth.Value : PaddedRows<TSimd, TVector>.Pad(hessian.CoupledOrder);
        coupled = Math.Min(block, n);
        stride = PaddedRows<TSimd, TVector>.Stride(block);
        double largest = hessian.Given is { } given ? Read(given) : Square(hessian.Factor), least = double.MaxValue;
        for (nint j = coupled; j < n; j++)
        {
            largest = double.MaxNative(largest, diagonal[j]);
            least = double.MinNative(least, diagonal[j]);
            reciprocals[j] = 1 / diagonal[j];
        }

        double floor = QpHessian.SmallestPivot * largest;
        return least > floor && (block == 0 || TryInvert(floor));
    }

    /// <summary>y ← Hx.</summary>
    [MethodImpl(Compile.Inline)]
    public void Multiply(double* x, double* y) => Apply(matrix, diagonal, x, null, coupled, y);

    /// <summary>y ← H⁻¹x.</summary>
    [MethodImpl(Compile.Inline)]
    public void Solve(double* x, double* y) => Apply(inverse, reciprocals, x, null, coupled, y);

    /// <summary>y ← H⁻¹x, for an x that is zero but in some ascending places.</summary>
    [MethodImpl(Compile.Inline)]
    public void Solve(double* x, int* places, nint count, double* y)
    {
        while (count > 0 && places[count - 1] >= coupled)
        {
            count--;
        }

        Apply(inverse, reciprocals, x, places, count, y);
    }

    [MethodImpl(Compile.Inline)]
    private void Apply(double* dense, double* rest, double* x, int* places, nint count, double* y)
    {
        nint j = 0;
        if (block > 0)
        {
            PaddedRows<TSimd, TVector>.Combine(y, null, dense, Stride, x, places, count, Block);
            if (TWidth.Value > 0)
            {
                return;
            }

            j = block;
        }

        for (; j < Width; j += TSimd.Lanes)
        {
            TSimd.Store(y + j, TSimd.Multiply(TSimd.Load(rest + j), TSimd.Load(x + j)));
        }
    }

    /// <summary>Copies H, also to where it is inverted in place, and returns the largest diagonal entry of the dense block.</summary>
    [MethodImpl(Compile.Inline)]
    private double Read(Matrix given)
    {
        double largest = 0;
        fixed (double* first = &given[0, 0])
        {
            double* from = first, kept = matrix, inverted = inverse;
            nint i = 0, fromStride = given.Stride, toStride = Stride, order = coupled, block = Block;
            for (; i < order; i++, from += fromStride, kept += toStride, inverted += toStride)
            {
                largest = double.MaxNative(largest, from[i]);
                if (TWidth.Value > 0)
                {
                    PaddedRows<TSimd, TVector>.CopyAndPad(from, kept, order, TWidth.Value);
                    continue;
                }

                for (nint j = 0; j < block; j += TSimd.Lanes)
                {
                    TVector part = j + TSimd.Lanes <= order ? TSimd.Load(from + j) : TSimd.Load(from + j, TSimd.Before(order - j));
                    TSimd.Store(kept + j, part);
                    TSimd.Store(inverted + j, part);
                }
            }

            for (; i < n; i++, from += fromStride)
            {
                diagonal[i] = from[i];
            }
        }

        return largest;
    }

    /// <summary>The same for H = RᵀR. Meanwhile the inverse's place holds a copy of R with zeros below its diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    private double Square(Matrix factor)
    {
        double largest = 0;
        fixed (double* first = &factor[0, 0])
        {
            double* copy = inverse, row = matrix, column = work;
            nint fromStride = factor.Stride, stride = Stride, order = coupled;
            for (nint i = 0; i < order; i++, row += stride)
            {
                for (nint j = 0; j < Block; j += TSimd.Lanes)
                {
                    TSimd.Store(copy + i * stride + j, TSimd.Load(first + i * fromStride + j, TSimd.Between(i - j, order - j)));
                }

                for (nint k = 0; k <= i; k++)
                {
                    column[k] = first[k * fromStride + i];
                }

                PaddedRows<TSimd, TVector>.Combine(row, null, copy, stride, column, null, i + 1, Block);
                largest = double.MaxNative(largest, row[i]);
            }

            if (TWidth.Value == 0)
            {
                PaddedRows<TSimd, TVector>.Copy(matrix, copy, order * stride);
            }

            for (nint i = order; i < n; i++)
            {
                diagonal[i] = first[i * fromStride + i] * first[i * fromStride + i];
            }
        }

        return largest;
    }

    [MethodImpl(Compile.Inline)]
    private bool TryInvert(double floor)
    {
        for (nint j = 0; j < Block; j += TSimd.Lanes)
        {
            TSimd.Store(work + j, TSimd.Broadcast(floor));
        }

        if (TWidth.Value > 0)
        {
            return SymmetricInverse<TSimd, TVector>.InvertNarrow(matrix, inverse, Stride, coupled, TWidth.Value, work) == coupled;
        }

        for (nint i = coupled; i < Block; i++)
        {
            PaddedRows<TSimd, TVector>.Clear(inverse + i * Stride, Block);
        }

        return SymmetricInverse<TSimd, TVector>.Invert(inverse, Stride, Block, work, panel) == coupled;
    }
}
