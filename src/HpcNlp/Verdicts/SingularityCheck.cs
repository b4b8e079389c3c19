using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Recognizes multipliers so large that ∇f hardly counts: the Fritz John conditions with no weight on f.</summary>
internal sealed class SingularityCheck(ScaledProblem problem, FeasibilityCheck feasibility)
{
    /// <summary>How many times the slope of f the force of a constraint must be.</summary>
    private const double Overwhelming = 1e6;

    private readonly double[] sizes = new double[problem.VariableCount];

    /// <param name="iterate">A feasible iterate.</param>
    /// <param name="slope">As in <see cref="KktErrors.Slope"/>.</param>
    public bool IsSingular(Iterate iterate, double slope)
    {
        problem.WriteSizes(iterate.X, sizes);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            if (iterate.Multipliers[i] != 0 && !problem.Source.IsLinear(i))
            {
                // A gradient that is vanishing is measured by what it was.
                double rowSlope = Math.Max(feasibility.FirstSize(i), iterate.Jacobian.AbsoluteRowProduct(i, sizes));
                if (Math.Abs(iterate.Multipliers[i]) * rowSlope > Overwhelming * Math.Max(slope, Math.Abs(iterate.Objective)))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
