using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems.Inverses;

// What the guess reads from the shared workspace at the start of a solve, and writes to it at the end.
internal sealed unsafe partial class InverseGuess<TSimd, TVector, TWidth>
{
    /// <summary>Reads what has changed, and holds the constraints of the working set. False if H or A does not suit.</summary>
    [MethodImpl(Compile.Inline)]
    private bool TryStart()
    {
        if (hessianVersion != problem.Hessian.Version)
        {
            (hessianVersion, setVersion) = (problem.Hessian.Version, -1);
            isDefinite = hessian.TryLoad(problem.Hessian);
        }

        if (rowsVersion != problem.RowsVersion)
        {
            (rowsVersion, setVersion) = (problem.RowsVersion, -1);
            held.Clear();
            constraints.ReadRows();
        }

        if (!isDefinite || double.IsNaN(constraints.LeastScale))
        {
            return false;
        }

        constraints.ReadSides();
        fixed (double* given = problem.Gradient)
        {
            PaddedRows<TSimd, TVector>.CopyAndPad(given, gradient, n, Width);
        }

        ChooseFirstMode();
        if (setVersion != set.Version)
        {
            LoadWorkingSet();
        }

        return true;
    }

    /// <summary>The equalities go first, so that what depends on them is left out.</summary>
    [MethodImpl(Compile.Hot)]
    private void LoadWorkingSet()
    {
        held.Clear();
        int* places = held.Places, sides = held.Sides;
        int count = constraints.ListEqualities(withRows: mode == Mode.Hard, places, most: n);
        for (nint slot = 0; slot < count; slot++)
        {
            sides[slot] = 1;
            constraints.Hold(places[slot]);
        }

        ReadOnlySpan<Member> members = set.Members;
        for (int k = 0, end = problem.RelaxationBound; k < members.Length && count <= n; k++)
        {
            int constraint = members[k].Constraint, place = constraints.PlaceOf(constraint), side = set.PushedSide(k);
            if (constraint < end && !constraints.IsHeld(place) && double.IsFinite(constraints.Side(place, side)))
            {
                places[count] = place;
                sides[count++] = side;
                constraints.Hold(place);
            }
        }

        held.Load(count);
        setVersion = set.Version;
    }

    /// <summary>Writes x, the multipliers, and the working set if it has changed. Bounds hold exactly.</summary>
    [MethodImpl(Compile.Hot)]
    private void WriteResults(bool isReusable)
    {
        Span<double> multipliers = workspace.Multipliers;
        ReadOnlySpan<sbyte> known = set.Sides;
        multipliers.Clear();
        double* lower = constraints.Lower, upper = constraints.Upper, values = constraints.Values;
        bool isSame = set.Count == held.Count - (mode == Mode.Free ? 1 : 0) + (mode == Mode.Capped ? 1 : 0);
        for (int slot = 0, count = held.Count, skipped = held.RelaxationSlot; slot < count; slot++)
        {
            if (slot != skipped)
            {
                int place = held.Places[slot], constraint = constraints.ConstraintAt(place), side = TurnToMultiplier(slot);
                multipliers[constraint] = held.Multipliers[slot];
                values[place] = (side > 0 ? lower : upper)[place];
                isSame &= known[constraint] == side;
            }
        }

        fixed (double* result = &problem.X[0])
        {
            for (nint j = 0, place = constraints.FirstBound, length = n; j < length; j += TSimd.Lanes, place += TSimd.Lanes)
            {
                TVector inside = TSimd.Min(TSimd.Max(TSimd.Load(values + place), TSimd.Load(lower + place)), TSimd.Load(upper + place));
                TSimd.StoreBefore(result + j, length - j, inside);
            }
        }

        if (isReusable)
        {
            WriteRelaxation();
        }

        isReusable &= setVersion >= 0;
        if (!isSame)
        {
            WriteWorkingSet();
        }

        setVersion = isReusable ? set.Version : -1;
    }

    /// <summary>Puts an equality on the side that its multiplier pushes on, for when it stops being one. Returns the side.</summary>
    [MethodImpl(Compile.Inline)]
    private int TurnToMultiplier(int slot)
    {
        if (held.Signs[slot] == 0)
        {
            held.Sides[slot] = 2 * (held.Multipliers[slot] >= 0 ? 1 : 0) - 1;
        }

        return held.Sides[slot];
    }

    [MethodImpl(Compile.Hot)]
    private void WriteWorkingSet()
    {
        set.Clear();
        for (int slot = 0; slot < held.Count; slot++)
        {
            if (slot != held.RelaxationSlot)
            {
                set.Add(constraints.ConstraintAt(held.Places[slot]), held.Sides[slot]);
            }
        }

        if (mode == Mode.Capped)
        {
            set.Add(problem.RelaxationBound, -1);
        }
    }
}
