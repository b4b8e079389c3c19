using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.Inverses;

// While ζ is free it borders the Gram matrix, as one more slot whose "multiplier" is ζ. Its entry for a held row is that row's
// side, its diagonal entry is −ν, and its equation is ‖y‖₁ − νζ = μ. It has no normal, so it does not move x by itself.
internal sealed unsafe partial class HeldConstraints<TSimd, TVector, TWidth>
{
    /// <summary>The largest aᵀH⁻¹a of the rows since S was formed. It is the scale of 1/ν.</summary>
    private double largestRowSquare;

    /// <summary>The slot of ζ, or −1 if it is fixed.</summary>
    public int RelaxationSlot { get; private set; } = -1;

    /// <summary>The ν that S has.</summary>
    public double Curvature { get; private set; }

    /// <summary>A ν that keeps S regular while no row is held, and hardly changes a step.</summary>
    public double SlightCurvature => largestRowSquare > 0 ? 1e-3 / largestRowSquare : 1;

    /// <summary>Whether S would stay regular without ζ.</summary>
    public bool CanFixRelaxation => -inverse[RelaxationSlot * (stride + 1)] > 1e-7 * largestRowSquare;

    [MethodImpl(Compile.Inline)]
    public bool IsRow(int slot) => Places[slot] < constraints.FirstBound;

    [MethodImpl(Compile.Hot)]
    public int CountRows()
    {
        int rows = 0;
        for (int slot = 0; slot < Count; slot++)
        {
            rows += IsRow(slot) ? 1 : 0;
        }

        return rows;
    }

    /// <summary>‖y‖₁.</summary>
    [MethodImpl(Compile.Inline)]
    public double RowMultiplierSum()
    {
        double sum = 0;
        for (nint slot = 0, count = Count, firstBound = constraints.FirstBound; slot < count; slot++)
        {
            sum += Math.Abs(Multipliers[slot]) * (Places[slot] < firstBound ? 1 : 0);
        }

        return sum;
    }

    /// <summary>Gives ζ a slot, at a value. ν must be positive unless a row is held. A constraint on its way in is lost.</summary>
    [MethodImpl(Compile.Hot)]
    public void FreeRelaxation(double curvature, double value)
    {
        int slot = Count;
        PaddedRows<TSimd, TVector>.Clear(normals + slot * Width, Width);
        PaddedRows<TSimd, TVector>.Clear(directions + slot * Width, Width);
        PaddedRows<TSimd, TVector>.Clear(products, slot + 1);
        for (int other = 0; other < slot; other++)
        {
            products[other] = IsRow(other) ? Sides[other] : 0;
        }

        double pivot = Pivot(-curvature);
        Places[slot] = constraints.RelaxationPlace;
        Sides[slot] = 1;
        (RelaxationSlot, Curvature) = (slot, curvature);
        Append(pivot, value, sign: 0);
    }

    /// <summary>Changes ν in S, by the formula of Sherman and Morrison.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetCurvature(double curvature)
    {
        double change = curvature - Curvature;
        PaddedRows<TSimd, TVector>.Copy(inverse + RelaxationSlot * stride, work, Count);
        PaddedRows<TSimd, TVector>.AddOuterProduct(change / (1 - change * work[RelaxationSlot]), work, inverse, stride, Count);
        Curvature = curvature;
        Updates++;
    }

    [MethodImpl(Compile.Inline)]
    private void NoteCoupling(int slot, double square)
    {
        if (IsRow(slot))
        {
            largestRowSquare = double.MaxNative(largestRowSquare, square);
            if (RelaxationSlot >= 0)
            {
                PaddedRows<TSimd, TVector>.Set(products, RelaxationSlot, Sides[slot]);
            }
        }
    }
}
