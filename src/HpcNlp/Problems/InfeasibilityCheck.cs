using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Problems;

/// <summary>Tests y as a proof of infeasibility. No feasible point makes the gap Σ yᵢ(sideᵢ − cᵢ) positive.</summary>
internal sealed class InfeasibilityCheck(DenseAlgebra algebra, ScaledProblem problem, Linearization derivatives)
{
    /// <summary>Small weights mostly balance f and are no part of a conflict; but a badly scaled conflict needs some of them.</summary>
    private const double SmallWeight = 1e-6, TinyWeight = 1e-10;

    /// <summary>The gap is stationary when a step as long as x would remove less than this share of it.</summary>
    private const double StationaryShare = 1e-6;

    /// <summary>A sum below this share of its terms has cancelled.</summary>
    private const double Cancelled = 1e-8;

    private readonly double[] slope = new double[problem.Lower.Length], terms = new double[problem.Lower.Length];

    /// <summary>The last proof holds without the constraints that have up to this share of the largest weight.</summary>
    public double NegligibleWeight { get; private set; }

    /// <summary>Whether the gap is positive and stationary within the bounds; or, for linear constraints, positive everywhere.</summary>
    public bool IsProof(Point point, ReadOnlySpan<double> multipliers)
    {
        double gap = 0, reduction = 0;
        for (int i = 0; i < multipliers.Length; i++)
        {
            gap += multipliers[i] == 0 ? 0 : Gap(point, i, multipliers[i]);
        }

        Array.Clear(slope);
        algebra.AddTransposedProduct(1, derivatives.Jacobian.Span, multipliers, slope);
        for (int j = 0; j < slope.Length; j++)
        {
            reduction = Math.Max(reduction, Math.Abs(slope[j]) * Math.Min(Room(point, j), Math.Max(1, Math.Abs(point.X[j]))));
        }

        return gap > 0 && reduction <= StationaryShare * gap
            && !(HasFarEscape(point, multipliers, SmallWeight) && HasFarEscape(point, multipliers, TinyWeight));
    }

    private double Gap(Point point, int row, double multiplier) =>
        multiplier * ((multiplier > 0 ? problem.RowLower[row] : problem.RowUpper[row]) - point.Constraints[row]);

    /// <summary>How far a variable can move in the direction that closes the gap.</summary>
    private double Room(Point point, int j) => slope[j] > 0 ? problem.Upper[j] - point.X[j] : point.X[j] - problem.Lower[j];

    /// <summary>Whether the conflict is known to be linear, and yet some move within the bounds, however long, closes its gap.</summary>
    private bool HasFarEscape(Point point, ReadOnlySpan<double> multipliers, double negligible)
    {
        NegligibleWeight = negligible;
        double least = negligible * Vectors.MaxNorm(multipliers), gap = 0;
        Array.Clear(slope);
        Array.Clear(terms);
        for (int i = 0; i < multipliers.Length; i++)
        {
            if (Math.Abs(multipliers[i]) <= least)
            {
                continue;
            }

            if (!problem.Source.IsLinear(i))
            {
                return false;
            }

            gap += Gap(point, i, multipliers[i]);
            for (int j = 0; j < slope.Length; j++)
            {
                double term = multipliers[i] * derivatives.Jacobian[i, j];
                (slope[j], terms[j]) = (slope[j] + term, terms[j] + Math.Abs(term));
            }
        }

        for (int j = 0; j < slope.Length; j++)
        {
            gap -= Math.Abs(slope[j]) <= Cancelled * terms[j] ? 0 : Math.Abs(slope[j]) * Room(point, j);
        }

        return !(gap > 0);
    }
}
