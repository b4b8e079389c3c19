using HpcNlp.Iterates;
using HpcNlp.Methods;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>The one loop that decides what runs next: the same driver from a point that the checks suggest, or the next attempt.</summary>
internal sealed class SolveLoop(
    ScaledProblem problem, IStrategy strategy, UnitEstimator units, Examiner examiner, ProgressMonitor monitor, bool isDense)
{
    /// <summary>An attempt that the checks have had to help this often is getting nowhere by itself.</summary>
    private const int MostRuns = 20;

    private int escapes;

    /// <summary>The incumbent's objective when a run last went back to it. Going back again would repeat that run.</summary>
    private double revisited;

    /// <summary>How far from a saddle each new start is, relative to the sizes. If all come back, it is a minimum after all.</summary>
    /// <remarks>In a large problem each costs a whole solve, and one that moves every variable already tries many directions.</remarks>
    private ReadOnlySpan<double> Escapes => isDense ? [0.1, 0.5, 1] : [0.1];

    /// <summary>Every method ends on the same kink, and with callbacks each try is dear.</summary>
    private bool IsAtDearKink => examiner.Latest.Finding == Finding.Kink && !problem.Source.HasOwnDerivatives;

    /// <summary>Runs a solve that the monitor has begun, until it is settled or nothing is left to try.</summary>
    public void Run(Iterate iterate)
    {
        (escapes, revisited) = (0, double.NaN);
        strategy.Begin(iterate);
        while (!monitor.IsFinished && !IsAtDearKink && strategy.Next(iterate, monitor) is { } attempt)
        {
            monitor.BeginAttempt(attempt.Name, attempt.Iterations);
            examiner.Saddles.HasInteriorPathLeft = attempt.IsBeforeInteriorPath;
            int runs = 0;
            do
            {
                examiner.Saddles.HasEscapesLeft = escapes < Escapes.Length;
                attempt.Scaler?.Apply(iterate);
                monitor.BeginRun();
                attempt.Driver.Run(iterate, monitor);
                monitor.EndRun(iterate);
            }
            while (monitor.MayResume && ++runs <= MostRuns && TryResume(iterate, examiner.Latest));
        }
    }

    /// <summary>Moves the iterate to where a judgement suggests. False if it suggests nothing.</summary>
    private bool TryResume(Iterate iterate, in Judgement judgement)
    {
        Incumbent best = monitor.Best;
        if ((monitor.NeedsNewUnits ? iterate.Point : judgement.Better) is { } better)
        {
            return TryMove(iterate, [.. problem.InUserUnits(better.X)]);
        }

        if (judgement.Finding == Finding.Saddle)
        {
            return ++escapes <= Escapes.Length
                && TryMove(iterate, [.. problem.InUserUnits(iterate.X)], Escapes[escapes - 1], seed: escapes);
        }

        bool goesBack = judgement.Finding == Finding.AboveBest && best.Objective != revisited;
        revisited = goesBack ? best.Objective : revisited;
        return goesBack && TryMove(iterate, best.X);
    }

    private bool TryMove(Iterate iterate, double[] x, double perturbation = 0, int seed = 0)
    {
        iterate.IsWarm = false;
        bool isFinite = problem.TryMoveTo(iterate, x, perturbation, seed);
        if (isFinite && perturbation == 0)
        {
            // A method that has missed a lower point may have had the wrong units.
            units.Revise(iterate);
        }

        _ = isFinite || problem.TryMoveTo(iterate, monitor.Best.X);
        return isFinite;
    }
}
