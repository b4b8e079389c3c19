using System.Numerics;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>
/// Minimizes gᵀp + ½pᵀHp subject to sides on p and Ap, with matrices of its own in each lane. Each round solves the KKT system of a
/// guessed active set, then holds what is violated and releases what pulls: at first all at once, and later one at a time.
/// </summary>
/// <remarks>
/// Where H is not definite, it first gains ρaaᵀ for each held row a, which leaves the solution as it is, and then a shift. There is no
/// guarantee: a lane whose guesses do not settle is given up.
/// </remarks>
internal sealed class LaneStepQp(int n, int m)
{
    private const int BlockRounds = 5, MostRounds = 40;

    /// <summary>On the diagonal, it holds a variable at its side, or a row's multiplier at 0. All lanes then factor alike.</summary>
    private const double Stiff = 1e100;

    /// <summary>Beside the curvature of the problem: ρ, the stiffness that lets dependent rows be held, and the least shift.</summary>
    private const double Penalty = 1e4, Rigid = 1e14, LeastShift = 1e-4, ShiftGrowth = 8;

    /// <summary>A pivot below this fraction of its diagonal entry may stand for a direction that is flat or falls.</summary>
    private const double SmallestPivot = 1e-10;

    /// <summary>A violation or a wrong multiplier below this fraction of its size is rounding.</summary>
    private const double Noise = 1e-13;

    private readonly int width = n + m + 1;

    /// <summary>The upper triangle of [H Aᵀ; A 0], with the right-hand side as a last column.</summary>
    private readonly V[] system = new V[(n + m) * (n + m + 1)];

    /// <summary>p, and then −y.</summary>
    private readonly V[] solution = new V[n + m];
    private readonly V[] diagonal = new V[n], rowSizes = new V[m];
    private readonly Mask[] atLower = new Mask[n + m], atUpper = new Mask[n + m];

    /// <summary>How much the model changes when a variable moves by its size.</summary>
    private V range, lastShift;
    private Mask isPenalized, mayExchange, isSingle;

    /// <summary>The upper triangle of H, row-major.</summary>
    public V[] Hessian { get; } = new V[n * n];

    public V[] Gradient { get; } = new V[n];

    public V[] Rows { get; } = new V[m * n];

    /// <summary>The sides of p, and then of Ap.</summary>
    public V[] Lower { get; } = new V[n + m];

    public V[] Upper { get; } = new V[n + m];

    /// <summary>The size of each variable, by which shifts and rounding are measured.</summary>
    public V[] Sizes { get; } = new V[n];

    public ReadOnlySpan<V> Step => solution.AsSpan(0, n);

    /// <summary>y: positive at a lower side.</summary>
    public V[] Multipliers { get; } = new V[m];

    /// <summary>g + Hp − Aᵀy, which at a held variable is its multiplier.</summary>
    public V[] Forces { get; } = new V[n];

    /// <summary>δ, relative to the range. It is 0 where H is definite on the face.</summary>
    public V Shift { get; private set; }

    /// <summary>Makes the next solve start from the equalities alone. Otherwise it starts from the last active set.</summary>
    public void Forget()
    {
        Array.Clear(atLower);
        Array.Clear(atUpper);
        (isPenalized, lastShift) = (Mask.Zero, V.Zero);
    }

    /// <summary>The lanes in which a variable, or row c − n, is held at a side.</summary>
    public Mask IsHeld(int c) => atLower[c] | atUpper[c];

    /// <summary>Of two sides, the one that holds a variable or a row; or else a given value.</summary>
    public V Choose(int c, V lower, V upper, V free) =>
        Vector.ConditionalSelect(atLower[c], lower, Vector.ConditionalSelect(atUpper[c], upper, free));

    /// <summary>
    /// Returns those of some lanes that it has solved. Other lanes keep their active sets, and further rounds change no solved one.
    /// </summary>
    public Mask Solve(Mask lanes)
    {
        Measure(lanes);
        Mask isOpen = lanes;
        for (int round = 0; round < MostRounds && isOpen != Mask.Zero; round++)
        {
            WriteSystem();
            Mask isConvex = Eliminate(), hasFailed = Vector.AndNot(isOpen, isConvex);
            V raised = Vector.Max(ShiftGrowth * Shift, Vector.Max(new V(LeastShift), lastShift / ShiftGrowth));
            Shift = Vector.ConditionalSelect(m > 0 ? hasFailed & isPenalized : hasFailed, raised, Shift);
            isPenalized |= hasFailed;
            SubstituteBack();
            (mayExchange, isSingle) = (isOpen & isConvex, round < BlockRounds ? Mask.Zero : Mask.AllBitsSet);
            isOpen = hasFailed | ExchangeRows() | ExchangeBounds();
        }

        lastShift = Vector.ConditionalSelect(lanes, Shift, lastShift);
        return Vector.AndNot(lanes, isOpen) & AreRowsMet();
    }

    private void Measure(Mask lanes)
    {
        (range, Shift) = (V.Zero, V.Zero);
        for (int j = 0; j < n; j++)
        {
            range = Vector.MaxNative(range, (Vector.Abs(Gradient[j]) + Vector.Abs(Hessian[j * n + j]) * Sizes[j]) * Sizes[j]);
        }

        range = Vector.ConditionalSelect(Vector.Equals(range, V.Zero), V.One, range);
        for (int i = 0; i < m; i++)
        {
            rowSizes[i] = AbsoluteDot(Rows.AsSpan(i * n, n), Sizes);
        }

        for (int c = 0; c < n + m; c++)
        {
            atLower[c] |= lanes & Vector.Equals(Lower[c], Upper[c]);
        }
    }

    private void WriteSystem()
    {
        bool isShifted = Shift != V.Zero;
        for (int j = 0; j < n; j++)
        {
            Span<V> row = system.AsSpan(j * width, width);
            ReadOnlySpan<V> own = Hessian.AsSpan(j * n, n);
            for (int k = j; k < own.Length; k++)
            {
                row[k] = own[k];
            }

            for (int i = 0; i < m; i++)
            {
                row[n + i] = Rows[i * n + j];
            }

            (row[j], row[^1]) = (isShifted ? row[j] + Damping(j) : row[j], -Gradient[j]);
        }

        for (int c = n; c < n + m; c++)
        {
            Span<V> row = system.AsSpan(c * width, width);
            V softness = rowSizes[c - n] * rowSizes[c - n] / range + new V(1 / Stiff);
            row[c..].Clear();
            row[c] = Vector.ConditionalSelect(IsHeld(c), softness / -Rigid, new V(-Stiff));
            row[^1] = Choose(c, Lower[c], Upper[c], V.Zero);
            if ((isPenalized & IsHeld(c)) != Mask.Zero)
            {
                Penalize(Rows.AsSpan((c - n) * n, n), Vector.ConditionalSelect(isPenalized & IsHeld(c), new V(Penalty) / softness, V.Zero),
                    row[^1]);
            }
        }

        for (int j = 0; j < n; j++)
        {
            Span<V> row = system.AsSpan(j * width, width);
            diagonal[j] = row[j] = Vector.ConditionalSelect(IsHeld(j), new V(Stiff), row[j]);
            row[^1] = Choose(j, Stiff * Lower[j], Stiff * Upper[j], row[^1]);
        }
    }

    private V Damping(int j) => Shift * (Vector.Abs(Hessian[j * n + j]) + range / (Sizes[j] * Sizes[j]));

    /// <summary>Adds ½ρ(aᵀp − side)² to the model.</summary>
    private void Penalize(ReadOnlySpan<V> normal, V weight, V side)
    {
        for (int j = 0; j < n; j++)
        {
            AddScaled(weight * normal[j], normal[j..], system.AsSpan(j * width + j, n - j));
            system[j * width + width - 1] += weight * normal[j] * side;
        }
    }

    /// <summary>Leaves the reciprocals of the pivots on the diagonal. Returns the lanes in which H's are safely positive.</summary>
    private Mask Eliminate()
    {
        Mask isConvex = Mask.AllBitsSet;
        for (int k = 0; k < n + m; k++)
        {
            Span<V> pivotRow = system.AsSpan(k * width, width);
            isConvex &= k < n ? Vector.GreaterThan(pivotRow[k], SmallestPivot * Vector.Abs(diagonal[k])) : isConvex;
            V inverse = pivotRow[k] = V.One / pivotRow[k];
            for (int i = k + 1; i < n + m; i++)
            {
                AddScaled(-inverse * pivotRow[i], pivotRow[i..], system.AsSpan(i * width + i, width - i));
            }
        }

        return isConvex;
    }

    private void SubstituteBack()
    {
        for (int k = n + m - 1; k >= 0; k--)
        {
            ReadOnlySpan<V> row = system.AsSpan(k * width, width);
            V sum = row[^1];
            for (int i = solution.Length - 1; i > k; i--)
            {
                sum = Vector.MultiplyAddEstimate(-row[i], solution[i], sum);
            }

            solution[k] = sum * row[k];
        }
    }

    private Mask ExchangeRows()
    {
        Mask hasChanged = Mask.Zero;
        Gradient.CopyTo(Forces, 0);
        for (int i = 0; i < m; i++)
        {
            ReadOnlySpan<V> row = Rows.AsSpan(i * n, n);
            Multipliers[i] = Vector.ConditionalSelect(IsHeld(n + i), -solution[n + i], V.Zero);
            AddScaled(-Multipliers[i], row, Forces);
            hasChanged |= Exchange(n + i, Dot(row, solution), Multipliers[i], rowSizes[i]);
        }

        return hasChanged;
    }

    /// <summary>Adds Hp to the forces.</summary>
    private Mask ExchangeBounds()
    {
        (Mask hasChanged, bool isShifted) = (Mask.Zero, Shift != V.Zero);
        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<V> row = Hessian.AsSpan(j * n + j, n - j);
            V force = Forces[j] + Dot(row, solution.AsSpan(j));
            AddScaled(solution[j], row, Forces.AsSpan(j));
            Forces[j] = isShifted ? force + Damping(j) * solution[j] : force;
            hasChanged |= Exchange(j, solution[j], Forces[j], Sizes[j]);
        }

        return hasChanged;
    }

    /// <summary>Returns the lanes in which the side of a constraint has changed.</summary>
    private Mask Exchange(int c, V value, V multiplier, V size)
    {
        Mask isFree = ~IsHeld(c), may = Vector.AndNot(mayExchange, Vector.Equals(Lower[c], Upper[c]));
        V slack = Noise * size, force = multiplier * size, weak = Noise * range;
        Mask lower = may & ((isFree & Vector.LessThan(value + slack, Lower[c])) | (atLower[c] & Vector.LessThan(force, -weak)));
        Mask upper = may & ((isFree & Vector.GreaterThan(value - slack, Upper[c])) | (atUpper[c] & Vector.GreaterThan(force, weak)));
        (atLower[c], atUpper[c]) = (atLower[c] ^ lower, atUpper[c] ^ upper);
        mayExchange = Vector.AndNot(mayExchange, isSingle & (lower | upper));
        return lower | upper;
    }

    /// <summary>Rows that conflict settle too, with huge multipliers.</summary>
    private Mask AreRowsMet()
    {
        const double Huge = 1e8;
        Mask areMet = Mask.AllBitsSet;
        for (int i = 0; i < m; i++)
        {
            areMet &= Vector.LessThanOrEqual(Vector.Abs(Multipliers[i]) * (rowSizes[i] + new V(1 / Stiff)), Huge * range);
        }

        return areMet;
    }
}
