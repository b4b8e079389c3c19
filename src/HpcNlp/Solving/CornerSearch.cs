using HpcNlp.Modeling;
using HpcNlp.Modeling.Lifting;

namespace HpcNlp.Solving;

/// <summary>Finds and proves a minimum that lies where a model has no gradient.</summary>
/// <remarks>
/// The <see cref="Corners"/> are rounded off, less and less, which shows those that the minimum lies on. They are then pinned at v = 0,
/// and that smooth problem is solved. Its solution is a minimum of the model if each pin's multipliers λ are a subgradient: ‖λ‖ ≤ w,
/// where w is the slope of the Lagrangian by ‖v‖ (A. Griewank and A. Walther, Optim. Methods Softw. 31(5), 2016).
/// </remarks>
/// <param name="model">The model.</param>
/// <param name="solve">Solves a smooth form of it from a warm start.</param>
/// <param name="tolerance">The user's.</param>
internal sealed class CornerSearch(ModelProblem model, Func<ModelProblem, SolveResult, SolveResult> solve, double tolerance)
{
    /// <summary>η: how far the corners are rounded in each stage, relative to their sizes. Pins are tried from the third on.</summary>
    private static readonly double[] Fractions = [1e-2, 1e-4, 1e-6, 1e-8];
    private const int FirstPinned = 2;

    /// <summary>A corner is pinned if ‖v‖ is below this multiple of its rounding.</summary>
    private const double Near = 100;

    private readonly Corners corners = new(model);

    /// <summary>The result of the pinned problem, if it proves a minimum; otherwise null.</summary>
    public SolveResult? Run(SolveResult from)
    {
        int n = model.VariableCount;
        double[] sizes = Sizes(from.X.AsSpan(0, n));
        ModelProblem smooth = corners.Smooth(sizes);
        for (int stage = 0; stage < Fractions.Length && corners.Count > 0; stage++)
        {
            double fraction = smooth.Lower[n] = smooth.Upper[n] = Fractions[stage];
            from = solve(smooth, StartFor(smooth, from));
            if (from.Status is not (SolveStatus.Optimal or SolveStatus.Stalled))
            {
                break;
            }

            if (stage >= FirstPinned)
            {
                var (pinned, rowCounts) =
                    corners.Pin([.. corners.Lengths(from.X.AsSpan(0, n)).Zip(sizes, (v, s) => v <= Near * fraction * s)]);
                if (solve(pinned, StartFor(pinned, from)) is { Status: SolveStatus.Optimal } result && AreSubgradients(result, rowCounts))
                {
                    return result;
                }
            }
        }

        return null;
    }

    /// <summary>
    /// The greater of each corner's lengths at the start and at a point; or the mean of those, for one that is at 0 in both.
    /// </summary>
    private double[] Sizes(ReadOnlySpan<double> x)
    {
        const double Vanished = 1e-3;
        double[] sizes = [.. corners.Lengths(model.Start).Zip(corners.Lengths(x), double.MaxNumber)];
        double mean = sizes.Where(double.IsNormal).DefaultIfEmpty(1).Average();
        return Array.ConvertAll(sizes, size => size > Vanished * mean ? size : mean);
    }

    private SolveResult StartFor(ModelProblem problem, SolveResult earlier) => SolveResult.StartAt(
        [.. earlier.X.AsSpan(0, model.VariableCount), .. problem.Lower[model.VariableCount..]],
        earlier.Status == SolveStatus.Optimal ? [.. earlier.ConstraintMultipliers.AsSpan(0, model.ConstraintCount)] : null);

    private bool AreSubgradients(SolveResult pinned, int[] rowCounts)
    {
        for (int k = 0, row = model.ConstraintCount; k < rowCounts.Length; row += rowCounts[k++])
        {
            double slope = (model.Maximize ? -1 : 1) * pinned.BoundMultipliers[model.VariableCount + k];
            ReadOnlySpan<double> multipliers = pinned.ConstraintMultipliers.AsSpan(row, rowCounts[k]);
            if (!(Math.Sqrt(Vectors.Dot(multipliers, multipliers)) <= (1 + Math.Sqrt(tolerance)) * slope))
            {
                return false;
            }
        }

        return true;
    }
}
