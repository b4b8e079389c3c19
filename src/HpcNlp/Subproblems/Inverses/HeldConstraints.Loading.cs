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
        nint order = PaddedRows<TSimd, TVector>.Pad(count), width = Width, stride = this.stride, listLength = ListLength(n);
        double* normal = normals, direction = directions, row = inverse;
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

        PaddedRows<TSimd, TVector>.Clear(direction, (order - count) * width);
        Movement.Transpose(directions, width, order, width, transposed, stride);
        normal = normals;
        list = nonzeros;
        for (nint slot = 0; slot < count; slot++, normal += width, row += stride, list += listLength)
        {
            // The upper triangle, from the diagonal's block on.
            nint first = slot & -PaddedRows<TSimd, TVector>.Pad(1), terms = TWidth.Value > 0 ? width : *list;
            PaddedRows<TSimd, TVector>.Combine(
                row + first, null, transposed + first, stride, normal, TWidth.Value > 0 ? null : list + 1, terms, order - first);
            work[slot] = Dependent * Math.Abs(row[slot]);
            NoteCoupling((int)slot, row[slot]);
        }

        for (nint slot = count; slot < order; slot++)
        {
            PaddedRows<TSimd, TVector>.Clear(inverse + slot * stride, order);
            work[slot] = 0;
        }

        int rank = SymmetricInverse<TSimd, TVector>.Invert(inverse, stride, order, work, panel);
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
}
