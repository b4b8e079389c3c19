using System.Numerics;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>
/// Minimizes gᵀp + ½pᵀHp subject to sides on p and Ap, with matrices of its own in each lane. Each round solves the KKT system of a
/// guessed active set, then holds what is violated and releases what pulls, all at once.
/// </summary>
/// <remarks>It has no guarantee, and gives a lane up if H is not definite on the free variables or the guesses do not settle.</remarks>
internal sealed class LaneStepQp(int n, int m)
{
    private const int MostRounds = 8;

    /// <summary>On the diagonal, it holds a variable at its side, or a row's multiplier at 0. All lanes then factor alike.</summary>
    private const double Stiff = 1e100;

    private readonly int width = n + m + 1;

    /// <summary>The upper triangle of [H Aᵀ; A 0], with the right-hand side as a last column.</summary>
    private readonly V[] system = new V[(n + m) * (n + m + 1)];

    /// <summary>p, and then −y.</summary>
    private readonly V[] solution = new V[n + m];
    private readonly V[] forces = new V[n];
    private readonly Mask[] atLower = new Mask[n + m], atUpper = new Mask[n + m];

    /// <summary>The upper triangle of H, row-major.</summary>
    public V[] Hessian { get; } = new V[n * n];

    public V[] Gradient { get; } = new V[n];

    public V[] Rows { get; } = new V[m * n];

    /// <summary>The sides of p, and then of Ap.</summary>
    public V[] Lower { get; } = new V[n + m];

    public V[] Upper { get; } = new V[n + m];

    public ReadOnlySpan<V> Step => solution.AsSpan(0, n);

    /// <summary>y: positive at a lower side.</summary>
    public V[] Multipliers { get; } = new V[m];

    /// <summary>Makes the next solve start from the equalities alone. Otherwise it starts from the last active set.</summary>
    public void Forget()
    {
        Array.Clear(atLower);
        Array.Clear(atUpper);
    }

    /// <summary>Of a variable's two sides, the one that holds it; or else a given value.</summary>
    public V Choose(int j, V lower, V upper, V free) =>
        Vector.ConditionalSelect(atLower[j], lower, Vector.ConditionalSelect(atUpper[j], upper, free));

    /// <summary>Returns those of some lanes that it has solved. Further rounds leave a solved lane as it is.</summary>
    public Mask Solve(Mask lanes)
    {
        for (int c = 0; c < n + m; c++)
        {
            atLower[c] |= Vector.Equals(Lower[c], Upper[c]);
        }

        Mask isChanging = lanes;
        for (int round = 0; round < MostRounds && (isChanging & lanes) != Mask.Zero; round++)
        {
            WriteSystem();
            lanes &= Eliminate();
            SubstituteBack();
            isChanging = ExchangeRows() | ExchangeBounds();
        }

        return Vector.AndNot(lanes, isChanging);
    }

    /// <summary>Gives some lanes, in another matrix, the factor that their last round has left of H.</summary>
    public void KeepFactor(Mask lanes, LaneFactor factor) => factor.Take(lanes, system, width, Hessian, atLower, atUpper);

    private void WriteSystem()
    {
        for (int j = 0; j < n; j++)
        {
            Span<V> row = system.AsSpan(j * width, width);
            ReadOnlySpan<V> own = Hessian.AsSpan(j * n, n);
            for (int k = j + 1; k < own.Length; k++)
            {
                row[k] = own[k];
            }

            for (int i = 0; i < m; i++)
            {
                row[n + i] = Rows[i * n + j];
            }

            row[j] = Vector.ConditionalSelect(atLower[j] | atUpper[j], new V(Stiff), own[j]);
            row[^1] = Choose(j, Stiff * Lower[j], Stiff * Upper[j], -Gradient[j]);
        }

        for (int c = n; c < n + m; c++)
        {
            Span<V> row = system.AsSpan(c * width, width);
            row[c..].Clear();
            row[c] = Vector.ConditionalSelect(atLower[c] | atUpper[c], V.Zero, new V(-Stiff));
            row[^1] = Choose(c, Lower[c], Upper[c], V.Zero);
        }
    }

    /// <summary>Leaves the reciprocals of the pivots on the diagonal. Returns the lanes in which those have a convex QP's signs.</summary>
    private Mask Eliminate()
    {
        Mask isConvex = Mask.AllBitsSet;
        for (int k = 0; k < n + m; k++)
        {
            Span<V> pivotRow = system.AsSpan(k * width, width);
            isConvex &= Vector.GreaterThan(k < n ? pivotRow[k] : -pivotRow[k], V.Zero);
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
        Gradient.CopyTo(forces, 0);
        for (int i = 0; i < m; i++)
        {
            ReadOnlySpan<V> row = Rows.AsSpan(i * n, n);
            Multipliers[i] = Vector.ConditionalSelect(atLower[n + i] | atUpper[n + i], -solution[n + i], V.Zero);
            AddScaled(-Multipliers[i], row, forces);
            hasChanged |= Exchange(n + i, Dot(row, solution), Multipliers[i]);
        }

        return hasChanged;
    }

    /// <summary>Adds Hp to the forces, which are then the multipliers of the bounds.</summary>
    private Mask ExchangeBounds()
    {
        Mask hasChanged = Mask.Zero;
        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<V> row = Hessian.AsSpan(j * n + j, n - j);
            V force = forces[j] + Dot(row, solution.AsSpan(j));
            AddScaled(solution[j], row, forces.AsSpan(j));
            hasChanged |= Exchange(j, solution[j], force);
        }

        return hasChanged;
    }

    /// <summary>Returns the lanes in which the side of a constraint has changed.</summary>
    private Mask Exchange(int c, V value, V multiplier)
    {
        Mask wasLower = atLower[c], wasUpper = atUpper[c], isFree = ~(wasLower | wasUpper), isEquality = Vector.Equals(Lower[c], Upper[c]);
        atLower[c] = (isFree & Vector.LessThan(value, Lower[c])) | (wasLower & Vector.GreaterThanOrEqual(multiplier, V.Zero)) | isEquality;
        atUpper[c] = (isFree & Vector.GreaterThan(value, Upper[c])) | (wasUpper & Vector.LessThanOrEqual(multiplier, V.Zero));
        return (atLower[c] ^ wasLower) | (atUpper[c] ^ wasUpper);
    }
}
