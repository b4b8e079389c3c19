using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Subproblems.Inverses;

// The ℓ∞ QP is convex in ζ, so it is solved with ζ at 0, free, or at the cap, and the mode changes when its own condition fails.
internal sealed unsafe partial class InverseGuess<TSimd, TVector, TWidth>
{
    /// <summary>A mode is left on the evidence of an unfinished solve only so often, since that can mislead.</summary>
    private const int EarlyModeChanges = 2, MostModeChanges = 6;

    private Mode mode;
    private int modeChanges;

    private enum Mode
    {
        /// <summary>ζ = 0, which is right if ‖y‖₁ ≤ μ.</summary>
        Hard,

        /// <summary>‖y‖₁ = μ + νζ, which is right if 0 ≤ ζ ≤ cap.</summary>
        Free,

        /// <summary>ζ = cap, which is right if ‖y‖₁ ≥ μ + νζ.</summary>
        Capped,
    }

    /// <summary>ζ.</summary>
    private double Relaxation
    {
        [MethodImpl(Compile.Inline)]
        get => mode == Mode.Hard ? 0 : mode == Mode.Free ? held.Multipliers[held.RelaxationSlot] : problem.Cap;
    }

    private bool MayRelax
    {
        [MethodImpl(Compile.Inline)]
        get => problem.Penalty.Linear < double.PositiveInfinity;
    }

    /// <summary>A side that ζ has moved has its rounding too.</summary>
    [MethodImpl(Compile.Inline)]
    private static double WidenedByRounding(double relaxation) => relaxation + 1e-13 * Math.Abs(relaxation);

    [MethodImpl(Compile.Inline)]
    private void ChooseFirstMode()
    {
        modeChanges = 0;
        mode = !problem.IsLikelyRelaxed ? Mode.Hard : set.Sides[^1] < 0 && double.IsFinite(problem.Cap) ? Mode.Capped : Mode.Free;
    }

    /// <summary>Gives ζ a slot with the true ν if it is free, and otherwise none.</summary>
    [MethodImpl(Compile.Inline)]
    private void PrepareRelaxation()
    {
        if (mode != Mode.Free)
        {
            FixRelaxation();
        }
        else if (held.RelaxationSlot < 0 || held.Curvature != problem.Penalty.Quadratic)
        {
            FreeRelaxation();
        }
    }

    [MethodImpl(Compile.Hot)]
    private void FreeRelaxation()
    {
        if (held.CountRows() == 0)
        {
            mode = Mode.Hard;
            FixRelaxation();
        }
        else if (held.RelaxationSlot < 0)
        {
            held.FreeRelaxation(problem.Penalty.Quadratic, value: 0);
        }
        else
        {
            held.SetCurvature(problem.Penalty.Quadratic);
        }
    }

    [MethodImpl(Compile.Inline)]
    private void FixRelaxation()
    {
        if (held.RelaxationSlot >= 0)
        {
            DropRelaxation();
        }
    }

    /// <summary>Rows that only ζ keeps independent are loaded afresh, which leaves one of them out.</summary>
    [MethodImpl(Compile.Hot)]
    private void DropRelaxation()
    {
        if (held.CanFixRelaxation)
        {
            held.Drop(held.RelaxationSlot);
        }
        else
        {
            WriteWorkingSet();
            LoadWorkingSet();
        }
    }

    /// <summary>Whether the mode's condition holds. If not, changes the mode and solves on the held constraints in the new one.</summary>
    [MethodImpl(Compile.Inline)]
    private bool IsModeRight(bool isSolved) => !MayRelax || !TryChangeMode(isSolved);

    [MethodImpl(Compile.Hot)]
    private bool TryChangeMode(bool isSolved)
    {
        double relaxation = Relaxation, slope = problem.Penalty.Slope(relaxation);
        Mode right = mode switch
        {
            Mode.Hard when held.RowMultiplierSum() > (1 + Stationary) * slope => Mode.Free,
            Mode.Free when relaxation > problem.Cap => Mode.Capped,
            Mode.Free when isSolved && relaxation < 0 => Mode.Hard,
            Mode.Capped when isSolved && held.RowMultiplierSum() < (1 - Stationary) * slope => Mode.Free,
            _ => mode,
        };
        if (right == mode)
        {
            return false;
        }

        ChangeMode(right);
        SolveOnHeld();
        return true;
    }

    /// <summary>An equality row becomes the inequality on whose side it pushes.</summary>
    [MethodImpl(Compile.Hot)]
    private void ChangeMode(Mode next)
    {
        for (int slot = 0; slot < held.Count && mode == Mode.Hard; slot++)
        {
            held.Signs[slot] = held.IsRow(slot) ? TurnToMultiplier(slot) : held.Signs[slot];
        }

        mode = next;
        modeChanges++;
        workspace.Iterations++;
    }

    /// <summary>Frees ζ for a constraint that contradicts the held ones, if it may. x and the multipliers stay.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryRelaxConflict()
    {
        if (mode != Mode.Hard || !MayRelax || modeChanges > MostModeChanges)
        {
            return false;
        }

        ChangeMode(Mode.Free);
        held.FreeRelaxation(problem.Penalty.Quadratic + held.SlightCurvature, value: 0);
        return true;
    }

    /// <summary>With no curvature in ζ, S is singular between one row's leaving and the next one's entry.</summary>
    [MethodImpl(Compile.Inline)]
    private void KeepRegularWithout(int slot)
    {
        if (mode == Mode.Free && held.Curvature < held.SlightCurvature && held.IsRow(slot) && held.CountRows() == 1)
        {
            held.SetCurvature(held.SlightCurvature);
        }
    }

    [MethodImpl(Compile.Inline)]
    private void AfterEntry()
    {
        if (mode == Mode.Free && held.Curvature != problem.Penalty.Quadratic)
        {
            SolveOnHeld();
        }

        if (modeChanges < EarlyModeChanges)
        {
            IsModeRight(isSolved: false);
        }
    }

    /// <summary>Moves the sides of the held rows out by ζ. An equality row is then two inequalities.</summary>
    [MethodImpl(Compile.Inline)]
    private void RelaxRows(double relaxation)
    {
        double* signs = held.Signs, misses = held.Misses;
        int* places = held.Places, sides = held.Sides;
        for (nint slot = 0, count = held.Count, firstBound = constraints.FirstBound; slot < count; slot++)
        {
            if (places[slot] < firstBound)
            {
                signs[slot] = sides[slot];
                misses[slot] -= sides[slot] * relaxation;
            }
        }
    }

    /// <summary>Corrects the misses for ζ and checks them, with stationarity in ζ if that is free.</summary>
    [MethodImpl(Compile.Hot)]
    private bool MeasureRelaxedErrors(double tolerance)
    {
        double relaxation = Relaxation, rounding = WidenedByRounding(relaxation) - relaxation, worst = 0;
        RelaxRows(relaxation);
        double* misses = held.Misses, scales = constraints.Scales;
        int* places = held.Places;
        for (nint slot = 0, count = held.Count, firstBound = constraints.FirstBound; slot < count; slot++)
        {
            worst = double.MaxNative(worst, (Math.Abs(misses[slot]) - (places[slot] < firstBound ? rounding : 0)) * scales[places[slot]]);
        }

        if (mode != Mode.Free)
        {
            return worst <= tolerance;
        }

        double slope = problem.Penalty.Slope(relaxation), imbalance = misses[held.RelaxationSlot] = slope - held.RowMultiplierSum();
        return worst <= tolerance && Math.Abs(imbalance) <= Stationary * (problem.Penalty.Linear + Math.Abs(slope));
    }

    [MethodImpl(Compile.Inline)]
    private void WriteRelaxation()
    {
        problem.Relaxation = Relaxation;
        if (mode == Mode.Capped)
        {
            workspace.Multipliers[^1] = double.MinNative(0, problem.Penalty.Slope(problem.Cap) - held.RowMultiplierSum());
        }
    }
}
