using HpcNlp.Iterates;
using HpcNlp.Steps;

namespace HpcNlp.Methods.Murphy;

/// <summary>The terms (λ/r) exp(r g) of (4), one for each finite side; and λh + ½rh² for an equality h = 0.</summary>
internal sealed class ExponentialPenalty(ScaledProblem problem, MurphyMethod constants) : ISmoothPenalty
{
    /// <summary>Past this exponent a parabola takes over: it cannot overflow, and Newton's method descends it in one step.</summary>
    private const double LargestExponent = 3;

    // λ for each side. An equality's has either sign, and is kept with the upper sides.
    private readonly double[] lower = new double[problem.RowLower.Length], upper = new double[problem.RowLower.Length];

    /// <summary>r.</summary>
    public double Rate { get; set; }

    /// <summary>Starts a run, from the multipliers y that are known.</summary>
    public void Reset(ReadOnlySpan<double> multipliers)
    {
        Rate = constants.FirstPenalty;
        for (int i = 0; i < lower.Length; i++)
        {
            double y = multipliers[i];
            lower[i] = y > 0 ? y : constants.FirstMultiplier;
            upper[i] = y < 0 || problem.IsEquality(i) ? -y : constants.FirstMultiplier;
            Clamp(i);
        }
    }

    /// <summary>Equations (5) and (6).</summary>
    public void UpdateMultipliers(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < lower.Length; i++)
        {
            (lower[i], upper[i]) = problem.IsEquality(i)
                ? (0, At(i, values[i]).Slope)
                : (Term(lower[i], problem.RowLower[i] - values[i]).Slope, Term(upper[i], values[i] - problem.RowUpper[i]).Slope);
            Clamp(i);
        }
    }

    public (double Cost, double Slope, double Curvature) At(int row, double value)
    {
        double excess = value - problem.RowUpper[row];
        if (problem.IsEquality(row))
        {
            return (excess * (upper[row] + Rate * excess / 2), upper[row] + Rate * excess, Rate);
        }

        var (above, below) = (Term(upper[row], excess), Term(lower[row], problem.RowLower[row] - value));
        return (above.Cost + below.Cost, above.Slope - below.Slope, above.Curvature + below.Curvature);
    }

    private (double Cost, double Slope, double Curvature) Term(double multiplier, double excess)
    {
        const double Vanishing = -200; // far below rounding, and well above the slow denormal numbers
        double exponent = Rate * excess, beyond = Math.Max(0, exponent - LargestExponent);
        double height = exponent < Vanishing ? 0 : multiplier * Math.Exp(Math.Min(exponent, LargestExponent));
        return (height * (1 + beyond * (1 + beyond / 2)) / Rate, height * (1 + beyond), height * Rate);
    }

    private void Clamp(int row)
    {
        double floor = constants.MultiplierFloor / Math.Sqrt(Rate), ceiling = constants.MultiplierCeiling * Math.Sqrt(Rate);
        lower[row] = Math.Min(ceiling, Math.Max(floor, lower[row]));
        upper[row] = Math.Min(ceiling, Math.Max(problem.IsEquality(row) ? -ceiling : floor, upper[row]));
    }
}
