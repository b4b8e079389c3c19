using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.Inverses;

/// <summary>The held rows N, their directions Z = NH⁻¹, the inverse S of NH⁻¹Nᵀ, and their multipliers. Each has a slot.</summary>
/// <remarks>
/// The slot after the last holds the constraint on its way in. Vectors over the slots, and the rows of S, are zero in their padding.
/// Changes in the multipliers are pending until <see cref="MoveX"/> applies them.
/// </remarks>
internal sealed unsafe partial class HeldConstraints<TSimd, TVector, TWidth>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
    where TWidth : struct, ICount
{
    /// <summary>With a pivot below this share of aᵀH⁻¹a, a row depends on the others as far as S can tell.</summary>
    private const double Dependent = 1e-9;

    private readonly InverseHessian<TSimd, TVector, TWidth> hessian;
    private readonly ConstraintPanels<TSimd, TVector, TWidth> constraints;
    private readonly int n, width, stride;
    private double* normals, directions, transposed, inverse, x;
    private double* products, rates, pending, work, panel;
    private int* nonzeros;

    public HeldConstraints(int n, InverseHessian<TSimd, TVector, TWidth> hessian, ConstraintPanels<TSimd, TVector, TWidth> constraints)
    {
        (this.n, this.hessian, this.constraints) = (n, hessian, constraints);
        width = PaddedRows<TSimd, TVector>.Pad(n);
        stride = Capacity(n);
    }

    /// <summary>Takes its pieces of the arena, after the constraints have taken theirs.</summary>
    public void Bind(Arena arena)
    {
        x = constraints.Values + constraints.FirstBound;
        normals = arena.Take(stride * Width);
        directions = arena.Take(stride * Width);
        transposed = arena.Take(Width * stride);
        inverse = arena.Take(stride * stride);
        products = arena.Take(stride);
        rates = arena.Take(stride);
        pending = arena.Take(stride);
        work = arena.Take(stride);
        panel = arena.Take(4 * stride);
        Multipliers = arena.Take(stride);
        Signs = arena.Take(stride);
        Misses = arena.Take(stride);
        Places = arena.TakeIntegers(stride);
        Sides = Places + stride;
        nonzeros = arena.TakeIntegers(stride * ListLength(n) / 2);
    }

    public int Count { get; private set; }

    /// <summary>Rank-one updates of S since it was formed.</summary>
    public int Updates { get; private set; }

    public int* Places { get; private set; }

    /// <summary>+1 for the lower side and −1 for the upper.</summary>
    public int* Sides { get; private set; }

    /// <summary>The sign that each multiplier must have, or 0 if it may have either.</summary>
    public double* Signs { get; private set; }

    public double* Multipliers { get; private set; }

    /// <summary>How far each constraint is from its side. <see cref="Correct"/> reads and destroys them.</summary>
    public double* Misses { get; private set; }

    private int Width
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : width;
    }

    /// <summary>The slots: a vertex in (x, ζ), ζ itself, and one on its way in.</summary>
    public static int Capacity(int n) => PaddedRows<TSimd, TVector>.Stride(PaddedRows<TSimd, TVector>.Pad(n + 4));

    /// <summary>What it takes from the arena.</summary>
    public static int Length(int n) => Capacity(n) * (3 * PaddedRows<TSimd, TVector>.Pad(n) + Capacity(n) + 12 + ListLength(n) / 2);

    /// <summary>Makes a constraint the one on its way in, and returns its aᵀH⁻¹a.</summary>
    [MethodImpl(Compile.Hot)]
    public double Fetch(int place, int side)
    {
        int slot = Count;
        Places[slot] = place;
        Sides[slot] = side;
        double* normal = normals + slot * Width, direction = directions + slot * Width;
        constraints.WriteNormal(place, normal);
        if (TWidth.Value > 0)
        {
            // Skipping the zeros of so short a row does not repay finding them.
            hessian.Solve(normal, direction);
            PaddedRows<TSimd, TVector>.Multiply(products, directions, Width, slot + 1, normal, Width);
        }
        else
        {
            nint count = ListNonzeros(place, normal, nonzeros);
            hessian.Solve(normal, nonzeros, count, direction);
            (nint first, nint end) = count == 0 ? (0, 0) : (nonzeros[0] & -TSimd.Lanes, nonzeros[count - 1] + 1);
            PaddedRows<TSimd, TVector>.Multiply(products, directions + first, Width, slot + 1, normal + first, end - first);
        }

        // The row's product with its own direction has come along with the others.
        double square = products[slot];
        NoteCoupling(slot, square);
        return square;
    }

    /// <summary>How fast the entering constraint moves with its multiplier while the others stay. Finds how theirs then change.</summary>
    [MethodImpl(Compile.Inline)]
    public double Pivot(double square)
    {
        nint count = Count;
        if (count == 0)
        {
            return square;
        }

        PaddedRows<TSimd, TVector>.Combine(rates, null, inverse, stride, products, null, count, count);
        return square - PaddedRows<TSimd, TVector>.Dot(products, rates, count);
    }

    [MethodImpl(Compile.Inline)]
    public bool IsIndependent(double pivot, double square) => RelaxationSlot < 0
        ? pivot > Dependent * square && Count < n
        : pivot > Dependent * (square + Math.Abs(rates[RelaxationSlot])) && Count < n + 2;

    /// <summary>The ratio test: shortens a step of the entering multiplier to where another reaches 0. Returns that slot, or −1.</summary>
    [MethodImpl(Compile.Inline)]
    public int FindBlocking(int side, ref double length)
    {
        nint count = Count;
        double noise = 0;
        if (length < double.MaxValue)
        {
            TVector step = TSimd.Broadcast(-side * length), wrong = default;
            for (nint slot = 0; slot < count; slot += TSimd.Lanes)
            {
                TVector after = TSimd.MultiplyAdd(step, TSimd.Load(rates + slot), TSimd.Load(Multipliers + slot));
                wrong = TSimd.Or(wrong, TSimd.Less(TSimd.Multiply(after, TSimd.Load(Signs + slot)), default));
            }

            if (TSimd.Bits(wrong) == 0)
            {
                return -1;
            }
        }
        else
        {
            noise = Dependent * PaddedRows<TSimd, TVector>.MaxNorm(rates, count);
        }

        int blocking = -1;
        for (int slot = 0; slot < count; slot++)
        {
            double rate = side * Signs[slot] * rates[slot], room = Signs[slot] * Multipliers[slot];
            if ((rate > noise) & (room < length * rate))
            {
                length = double.MaxNative(room, 0) / rate;
                blocking = slot;
            }
        }

        return blocking;
    }

    /// <summary>Changes the multipliers as a step of the entering one requires.</summary>
    [MethodImpl(Compile.Inline)]
    public void Step(double length) => ChangeMultipliers(-length, rates);

    /// <summary>Holds the entering constraint, whose pivot was the last to be found. Its multiplier is pending.</summary>
    [MethodImpl(Compile.Hot)]
    public void Append(double pivot, double multiplier, double sign)
    {
        nint slot = Count, stride = this.stride;
        if ((slot & (TSimd.Lanes - 1)) == 0)
        {
            StartVector(slot);
        }

        PaddedRows<TSimd, TVector>.Clear(inverse + slot * stride, slot + 1);
        PaddedRows<TSimd, TVector>.Set(rates, slot, -1);
        PaddedRows<TSimd, TVector>.AddOuterProduct(1 / pivot, rates, inverse, stride, slot + 1);
        Multipliers[slot] = pending[slot] = multiplier;
        Signs[slot] = sign;
        constraints.Hold(Places[slot]);
        Count++;
        Updates++;
    }

    /// <summary>Lets a constraint go. The last takes its slot, and the one on its way in, if any, follows.</summary>
    [MethodImpl(Compile.Hot)]
    public void Drop(int slot, bool hasEntering = false)
    {
        PaddedRows<TSimd, TVector>.AddScaled(pending[slot], directions + slot * Width, x, Width);
        PaddedRows<TSimd, TVector>.Copy(inverse + slot * stride, work, Count);
        PaddedRows<TSimd, TVector>.AddOuterProduct(-1 / work[slot], work, inverse, stride, Count);
        Updates++;
        Remove(slot);
        if (hasEntering)
        {
            MoveRows(Count + 1, Count);
        }
    }

    /// <summary>Newton's step for the <see cref="Misses"/> and the force Hx + g − Nᵀλ. The part of x's step from λ is pending.</summary>
    [MethodImpl(Compile.Inline)]
    public void Correct(double* force)
    {
        hessian.Solve(force, work);
        PaddedRows<TSimd, TVector>.AddScaled(-1, work, x, Width);
        nint count = Count;
        if (count > 0)
        {
            PaddedRows<TSimd, TVector>.Multiply(products, directions, Width, count, force, Width);
            double* misses = Misses, moves = products;
            for (nint slot = 0; slot < count; slot++)
            {
                misses[slot] += moves[slot];
            }

            PaddedRows<TSimd, TVector>.Combine(work, null, inverse, stride, Misses, null, count, count);
            ChangeMultipliers(1, work);
        }
    }

    [MethodImpl(Compile.Inline)]
    public bool HasWrongSign()
    {
        TVector wrong = default;
        for (nint slot = 0, count = Count; slot < count; slot += TSimd.Lanes)
        {
            wrong = TSimd.Or(wrong, TSimd.Less(TSimd.Multiply(TSimd.Load(Multipliers + slot), TSimd.Load(Signs + slot)), default));
        }

        return TSimd.Bits(wrong) != 0;
    }

    /// <summary>Of the constraints whose multipliers have the wrong sign, drops the one that costs the objective most.</summary>
    [MethodImpl(Compile.Hot)]
    public void DropCostliest()
    {
        int worst = 0;
        double largest = double.NegativeInfinity;
        for (int slot = 0; slot < Count; slot++)
        {
            double multiplier = Multipliers[slot];
            if (Signs[slot] * multiplier < 0)
            {
                double cost = multiplier * multiplier / inverse[slot * stride + slot];
                (worst, largest) = cost <= largest ? (worst, largest) : (slot, cost);
            }
        }

        double* row = inverse + worst * stride;
        ChangeMultipliers(-Multipliers[worst] / row[worst], row);
        Drop(worst);
    }

    /// <summary>Applies the pending changes of the multipliers to x.</summary>
    [MethodImpl(Compile.Inline)]
    public void MoveX()
    {
        if (Count > 0)
        {
            PaddedRows<TSimd, TVector>.Combine(x, x, directions, Width, pending, null, Count, Width);
            PaddedRows<TSimd, TVector>.Clear(pending, Count);
        }
    }

    /// <summary>y ← Nᵀλ.</summary>
    [MethodImpl(Compile.Inline)]
    public void WritePull(double* y) => PaddedRows<TSimd, TVector>.Combine(y, null, normals, Width, Multipliers, null, Count, Width);

    /// <summary>Room for a count, and for the places of a row's nonzeros with a vector to spare. Short rows have no lists.</summary>
    private static int ListLength(int n) => TWidth.Value > 0 ? 0 : PaddedRows<TSimd, TVector>.Pad(n) + 8;

    [MethodImpl(Compile.Inline)]
    private nint ListNonzeros(int place, double* normal, int* nonzeros)
    {
        if (place < constraints.FirstBound)
        {
            return PaddedRows<TSimd, TVector>.ListNonzeros(normal, n, nonzeros);
        }

        *nonzeros = place - constraints.FirstBound;
        return 1;
    }

    [MethodImpl(Compile.Inline)]
    private void ChangeMultipliers(double alpha, double* change)
    {
        double* multipliers = Multipliers, pending = this.pending;
        TVector factor = TSimd.Broadcast(alpha);
        for (nint slot = 0, count = Count; slot < count; slot += TSimd.Lanes)
        {
            TVector part = TSimd.Load(change + slot);
            TSimd.Store(multipliers + slot, TSimd.MultiplyAdd(factor, part, TSimd.Load(multipliers + slot)));
            TSimd.Store(pending + slot, TSimd.MultiplyAdd(factor, part, TSimd.Load(pending + slot)));
        }
    }

    /// <summary>Clears the next vector of slots, when the first of them comes into use.</summary>
    [MethodImpl(Compile.Inline)]
    private void StartVector(nint slot)
    {
        for (double* part = inverse + slot, end = part + slot * stride; part < end; part += stride)
        {
            TSimd.Store(part, default);
        }

        TSimd.Store(rates + slot, default);
        TSimd.Store(pending + slot, default);
        TSimd.Store(Multipliers + slot, default);
        TSimd.Store(Signs + slot, default);
    }

    /// <summary>Fills the slot of a constraint that S no longer counts with the last one.</summary>
    [MethodImpl(Compile.Hot)]
    private void Remove(int slot)
    {
        int last = --Count;
        constraints.Release(Places[slot]);
        RelaxationSlot = slot == RelaxationSlot ? -1 : last == RelaxationSlot ? slot : RelaxationSlot;
        MoveRows(last, slot);
        nint stride = this.stride;
        PaddedRows<TSimd, TVector>.Copy(inverse + last * stride, inverse + slot * stride, last + 1);
        for (double* row = inverse, end = row + last * stride; row < end; row += stride)
        {
            row[slot] = row[last];
            row[last] = 0;
        }

        MoveEntry(Multipliers, last, slot);
        MoveEntry(pending, last, slot);
        MoveEntry(Signs, last, slot);
        MoveEntry(products, last, slot);
    }

    [MethodImpl(Compile.Inline)]
    private static void MoveEntry(double* vector, int from, int to)
    {
        vector[to] = vector[from];
        vector[from] = 0;
    }

    [MethodImpl(Compile.Inline)]
    private void MoveRows(int from, int to)
    {
        PaddedRows<TSimd, TVector>.Copy(normals + from * Width, normals + to * Width, Width);
        PaddedRows<TSimd, TVector>.Copy(directions + from * Width, directions + to * Width, Width);
        Places[to] = Places[from];
        Sides[to] = Sides[from];
    }
}
