using System.Runtime.CompilerServices;
using HpcNlp.Subproblems;

namespace HpcNlp.Problems;

/// <summary>The one judge of every method. It undoes all scaling, and trusts nothing but the point and the multipliers y.</summary>
internal sealed class OptimalityCheck(ScaledProblem problem, Linearization derivatives, double tolerance)
{
    /// <summary>Finite differences reach this stationarity; or, where f is so large that its rounding shows, this share of f.</summary>
    private const double ApproximateTolerance = 1e-6, DifferenceNoise = 1e-10, LoosestApproximateTolerance = 1e-5;

    /// <summary>A function whose gradient is smaller than 1 is held to a tolerance smaller in proportion, down to this share.</summary>
    private const double SmallestUnit = 1e-4;

    /// <summary>The first-order gain that is left overstates the true one, so it may be this many tolerances.</summary>
    private const double GainAllowance = 10;

    /// <summary>Multipliers this many times the gradient leave it no say.</summary>
    private const double Overwhelming = 1e6;

    /// <summary>A large entry of ∇f must not hide another: each is balanced to this many tolerances of its own size.</summary>
    private const double EntryAllowance = 1e4;

    private readonly double[] residual = new double[problem.Lower.Length];
    private double largestGradient;

    /// <summary>Starts on a new problem.</summary>
    public void Reset() => largestGradient = 0;

    /// <summary>Measures the KKT conditions at the point that the derivatives belong to.</summary>
    public Optimality Measure(Point point, ReadOnlySpan<double> multipliers)
    {
        double unit = Math.Abs(problem.ObjectiveScale), gradient = Vectors.MaxNorm(derivatives.Gradient);
        double push = 1 / Math.Max(unit, gradient), size = Math.Max(unit, Math.Abs(point.Objective));
        largestGradient = Math.Max(largestGradient, gradient / unit);

        double violation = 0, strictViolation = 0, stationarity = 0, gain = 0, extent = Math.Max(1, Vectors.MaxNorm(point.X));
        for (int i = 0; i < multipliers.Length; i++)
        {
            double value = point.Constraints[i], scale = problem.RowScales[i], excess = problem.Excess(i, value);
            if (excess != 0)
            {
                double side = Math.Abs(value - excess), rowUnit = Math.Clamp(derivatives.RowNorms[i], SmallestUnit * scale, scale);
                violation = Math.Max(violation, Math.Abs(excess) / Math.Max(scale, side));
                strictViolation = Math.Max(strictViolation, Math.Abs(excess) / Math.Max(rowUnit, side));
            }

            if (multipliers[i] != 0)
            {
                // A multiplier is harmless if it is small, or if the side that it pushes on is reached.
                double side = multipliers[i] > 0 ? problem.RowLower[i] : problem.RowUpper[i], distance = Math.Abs(value - side);
                double force = Math.Abs(multipliers[i]) * derivatives.RowNorms[i];
                stationarity = Math.Max(stationarity, Math.Min(force * push, Relative(distance, scale, side)));
                gain += Math.Min(Math.Abs(multipliers[i]) * distance, force * extent);
            }
        }

        derivatives.LagrangianGradient(multipliers, residual);
        double largestGain = 0, imbalance = 0, poison = 0; // NaN if anything is not finite
        for (int j = 0; j < residual.Length; j++)
        {
            // One of the two forces is 0. Measuring both is faster than a branch on a sign that cannot be predicted.
            double x = point.X[j], down = double.MaxNative(residual[j], 0), up = down - residual[j];
            double below = x - problem.Lower[j], above = problem.Upper[j] - x, own = double.MaxNative(1, Math.Abs(x));
            double error = double.MaxNative(double.MinNative(down * push, below / own), double.MinNative(up * push, above / own));
            stationarity = double.MaxNative(stationarity, error);
            double ownGain = down * double.MinNative(below, own) + up * double.MinNative(above, own);
            largestGain = double.MaxNative(largestGain, ownGain);
            imbalance = double.MaxNative(imbalance, ownGain / (own * double.MaxNative(unit, Math.Abs(derivatives.Gradient[j]))));
            poison += 0 * residual[j];
        }

        stationarity += poison;
        double allowed = !problem.IsApproximate ? tolerance : Math.Max(
            tolerance, Math.Clamp(DifferenceNoise * size * push, ApproximateTolerance, LoosestApproximateTolerance));
        bool isOptimal = violation <= tolerance && stationarity <= allowed;
        bool isSettled = isOptimal && strictViolation <= tolerance && imbalance <= EntryAllowance * allowed
            && gain + largestGain <= GainAllowance * allowed * size * Math.Clamp(largestGradient, SmallestUnit, 1);
        return new Optimality(violation, stationarity, violation <= tolerance, isOptimal, isSettled);
    }

    /// <summary>Writes the user's z for the point last measured: what is left of ∇f − Jᵀy where it pushes on a bound nearby.</summary>
    public void BoundMultipliers(Point point, Span<double> result)
    {
        for (int j = 0; j < residual.Length; j++)
        {
            double bound = Bound(j), near = tolerance * double.MaxNative(1, Math.Abs(point.X[j]));
            result[j] = Math.Abs(point.X[j] - bound) <= near && residual[j] != 0 ? residual[j] / problem.ObjectiveScale : 0;
        }
    }

    /// <summary>Whether y is so large that ∇f hardly counts: the Fritz John conditions with no weight on f.</summary>
    public bool IsSingular(ReadOnlySpan<double> multipliers)
    {
        double largest = 0;
        for (int i = 0; i < multipliers.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(multipliers[i]) * Math.Max(problem.RowScales[i], derivatives.RowNorms[i]));
        }

        return largest > Overwhelming * Math.Max(Math.Abs(problem.ObjectiveScale), Vectors.MaxNorm(derivatives.Gradient));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Relative(double distance, double unit, double side) =>
        double.IsFinite(side) ? distance / Math.Max(unit, Math.Abs(side)) : double.PositiveInfinity;

    /// <summary>The bound that descent along the residual would meet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Bound(int j) => residual[j] > 0 ? problem.Lower[j] : problem.Upper[j];
}
