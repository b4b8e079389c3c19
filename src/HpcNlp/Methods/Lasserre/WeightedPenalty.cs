using HpcNlp.Iterates;

namespace HpcNlp.Methods.Lasserre;

/// <summary>The penalty function p = f + Σ pᵢ(violationᵢ) of sections II and III, and the weights in it.</summary>
internal sealed class WeightedPenalty(ScaledProblem problem, LasserreMethod constants)
{
    /// <summary>c, in the units of the scaled problem.</summary>
    public double[] Weights { get; } = new double[problem.ConstraintCount];

    /// <summary>Starts a run, from the user's weights or else from weights above the multipliers that are known.</summary>
    public void Reset(ReadOnlySpan<double> multipliers)
    {
        for (int i = 0; i < Weights.Length; i++)
        {
            Weights[i] = constants.Weights.IsEmpty
                ? Math.Max(1, WeightUpdate.Margin * Math.Abs(multipliers[i]))
                : constants.Weights[i] * Math.Abs(problem.Scales.Objective) / problem.Scales.Rows[i];
        }
    }

    public double At(Point point)
    {
        double sum = point.Objective;
        for (int i = 0; i < Weights.Length; i++)
        {
            double violation = Math.Abs(problem.Excess(i, point.Constraints[i])), scale = problem.Scales.Rows[i];
            sum += violation == 0 ? 0 : Weights[i] * (constants.Shape?.Invoke(i, violation / scale).Value * scale ?? violation);
        }

        return sum;
    }

    /// <summary>pᵢ′ at a violation; from the right, at 0.</summary>
    public double Slope(int row, double violation)
    {
        double slope = constants.Shape?.Invoke(row, violation / problem.Scales.Rows[row]).Slope ?? 1;
        return double.IsFinite(slope) && (violation > 0 || slope > 0)
            ? Weights[row] * slope
            : throw new ArgumentException(FormattableString.Invariant(
                $"The penalty of {problem.Source.ConstraintName(row)} has the slope {slope}; it must be finite, and positive at 0."));
    }
}
