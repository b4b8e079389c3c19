using System.Diagnostics;

namespace HpcNlp.Perf.Comparison;

/// <summary>Times rivals side by side.</summary>
internal static class Timing
{
    /// <summary>A budget for close ratios of long runs. It outlasts most bursts of load on a shared host.</summary>
    public const double Patient = 6;

    /// <summary>Long enough for the runtime to have recompiled what is hot.</summary>
    private const double Budget = 0.6;

    /// <summary>A rival runs at least this often, unless it has already taken <see cref="LongRun"/> seconds.</summary>
    private const int LeastRuns = 4;

    private const double LongRun = 1.5;

    /// <summary>A shorter run is repeated between two readings of the clock.</summary>
    private const double ShortestBatch = 2e-3;

    /// <summary>The least seconds that each action takes, or NaN for null. They take turns, so that noise hits all alike.</summary>
    public static double[] Least(params Action?[] actions) => Least(Budget, actions);

    /// <summary>The same, with another number of seconds for each action.</summary>
    public static double[] Least(double budget, params Action?[] actions)
    {
        double[] least = [.. actions.Select(_ => double.NaN)], spent = new double[actions.Length];
        for ((int run, bool any) = (0, true); any; run++)
        {
            any = false;
            for (int k = 0; k < actions.Length; k++)
            {
                if (actions[k] is { } action && spent[k] < (run < LeastRuns ? Math.Max(LongRun, budget) : budget))
                {
                    int repeats = run == 0 ? 1 : (int)Math.Ceiling(ShortestBatch / least[k]);
                    double seconds = Once(action, repeats);
                    (least[k], spent[k], any) = (double.MinNumber(least[k], seconds / repeats), spent[k] + seconds, true);
                }
            }
        }

        return least;
    }

    public static double Once(Action action, int repeats = 1)
    {
        long start = Stopwatch.GetTimestamp();
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            action();
        }

        return (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
    }
}
