using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Finds a small δ for which a barrier step descends, as in Algorithm IC of Wächter and Biegler.</summary>
internal sealed class InertiaCorrection(BarrierSystem system, Clock clock)
{
    /// <summary>The first δ of a run, and how fast it grows then and later. After that it starts at a fraction of the last.</summary>
    private const double FirstShift = 1e-4, FirstGrowth = 100, Growth = 8, Cut = 3;

    private const double SmallestShift = 1e-20, LargestShift = 1e30;

    /// <summary>δ stays this far above the rounding of the gradient, which would otherwise drive x along a flat direction.</summary>
    private const double RoundingMargin = 1e3;

    /// <summary>After so many steps in a row have needed a δ, 0 is tried only once in as many.</summary>
    private const int Habit = 3;

    private double last;
    private int streak;

    /// <summary>δ.</summary>
    public double Shift { get; private set; }

    public void Reset() => last = Shift = streak = 0;

    /// <summary>Factors with at least some δ, and solves. False if no δ serves.</summary>
    public bool TrySolve(Iterate iterate, IHessian? hessian, double least = 0)
    {
        Shift = Math.Max(least, streak >= Habit && streak % Habit != 0 ? Next(iterate, 0) : 0);
        while (Shift < LargestShift && !clock.HasExpired)
        {
            bool isDefinite = system.Factor(iterate, hessian, Shift);
            if (!isDefinite && system.Relaxation.TryLoosenForDependentRows())
            {
                continue;
            }

            // An ill-conditioned matrix gives a step with few digits. That is still better than the one that δ would give.
            if (isDefinite && (system.Solve(iterate) || Vectors.AreFinite(system.Step)))
            {
                streak = Shift > least ? streak + 1 : 0;
                last = Shift > least ? Shift : last;
                return true;
            }

            Shift = Next(iterate, Shift);
        }

        return false;
    }

    private double Next(Iterate iterate, double failed)
    {
        if (last == 0)
        {
            return Math.Max(FirstShift, FirstGrowth * failed);
        }

        double smallest = Math.Max(SmallestShift, RoundingMargin * system.ShiftOfRounding(iterate));
        return Math.Max(Math.Max(smallest, last / Cut), Growth * failed);
    }
}
