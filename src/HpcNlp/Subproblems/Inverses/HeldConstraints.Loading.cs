using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.Inverses;

// Forming S afresh, for new matrices or a new working set.
internal sealed unsafe partial class HeldConstraints<TSimd, TVector, TWidth>
{
    [MethodImpl(Compile.Inline)]
    public void Clear()
    {
        for (int* place = Places, end = place + Count; place < end; place++)
        {
            constraints.Release(*place);
        }

        (Count, Updates, RelaxationSlot, largestRowSquare) = (0, 0, -1, 0);
    }

    /// <summary>Holds the constraints whose places and sides are written in the first slots, but for those that depend on others.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load(int count)
    {
        nint order = PaddedRows<TSimd, TVector>.Pad(count), stride = this.stride;
        WriteDirections(count);
        for (nint slot = count; slot < order; slot++)
        {
            PaddedRows<TSimd, TVector>.Clear(inverse + slot * stride, order);
        }

        int rank = order == PaddedRows<TSimd, TVector>.Pad(1) ? InvertFew(count) : InvertMany(count, order);
        Count = count;
        PaddedRows<TSimd, TVector>.Clear(pending, count);
        PaddedRows<TSimd, TVector>.Clear(Signs, count);
        for (int slot = count - 1; Count > rank && slot >= 0; slot--)
        {
            if (inverse[slot * stride + slot] == 0)
            {
                Remove(slot);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private void WriteDirections(nint count)
    {
        nint width = Width, listLength = ListLength(n);
        double* normal = normals, direction = directions;
        int* list = nonzeros;
        for (nint slot = 0; slot < count; slot++, normal += width, direction += width, list += listLength)
        {
            int place = Places[slot];
            constraints.WriteNormal(place, normal);
            if (TWidth.Value > 0)
            {
                hessian.Solve(normal, direction);
            }
            else
            {
                *list = (int)ListNonzeros(place, normal, list + 1);
                hessian.Solve(normal, list + 1, *list, direction);
            }
        }
    }

    /// <summary>Forms S and returns its rank, for so few constraints that transposing Z would cost more than their products.</summary>
    [MethodImpl(Compile.Inline)]
    private int InvertFew(nint count)
    {
        double* normal = normals, row = inverse;
        for (nint slot = 0; slot < count; slot++, normal += Width, row += stride)
        {
            PaddedRows<TSimd, TVector>.Multiply(row, directions, Width, count, normal, Width);
            NoteDiagonal(slot, row[slot]);
        }

        return SymmetricInverse<TSimd, TVector>.InvertNarrow(inverse, inverse, stride, count, PaddedRows<TSimd, TVector>.Pad(1), work);
    }

    /// <summary>Forms S and returns its rank.</summary>
    [MethodImpl(Compile.Hot)]
    private int InvertMany(nint count, nint order)
    {
        nint width = Width, stride = this.stride, listLength = ListLength(n);
        PaddedRows<TSimd, TVector>.Clear(directions + count * width, (order - count) * width);
        PaddedRows<TSimd, TVector>.Clear(work, order);
        Movement.Transpose(directions, width, order, width, transposed, stride);
        double* normal = normals, row = inverse;
        int* list = nonzeros;
        for (nint slot = 0; slot < count; slot++, normal += width, row += stride, list += listLength)
        {
            // The upper triangle, from the diagonal's block on.
            nint first = slot & -PaddedRows<TSimd, TVector>.Pad(1), terms = TWidth.Value > 0 ? width : *list;
            PaddedRows<TSimd, TVector>.Combine(
                row + first, null, transposed + first, stride, normal, TWidth.Value > 0 ? null : list + 1, terms, order - first);
            NoteDiagonal(slot, row[slot]);
        }

        return SymmetricInverse<TSimd, TVector>.Invert(inverse, stride, order, work, panel);
    }

    /// <summary>Sets the floor of a constraint's pivot by its aᵀH⁻¹a.</summary>
    [MethodImpl(Compile.Inline)]
    private void NoteDiagonal(nint slot, double square)
    {
        work[slot] = Dependent * Math.Abs(square);
        NoteCoupling((int)slot, square);
    }
}
