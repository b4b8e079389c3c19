using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>
/// Compares a minimum with the start. Iterates that drift along a ray or a flat direction end where rounding stops them, and at that
/// point alone nothing tells such an end from a minimum in large units.
/// </summary>
internal sealed class DriftCheck(ScaledProblem problem)
{
    /// <summary>Beyond this, the rounding of x is wider than an ordinary valley.</summary>
    private const double Astray = 1e12;

    /// <summary>A strained minimum is doubted once x and −f have both grown by this factor.</summary>
    private const double Far = 1e3;

    /// <summary>Rounding hides a violation that is less than this multiple of it.</summary>
    private const double Hidden = 1e3;

    /// <summary>A violation below this may itself be only rounding.</summary>
    private const double Slight = 1e-7;

    /// <summary>The start, in the user's units.</summary>
    private readonly double[] firstExcess = new double[problem.ConstraintCount];
    private readonly double[] firstSizes = new double[problem.VariableCount];
    private double firstObjective;

    public void Reset(Iterate start)
    {
        firstObjective = start.Objective / Math.Abs(problem.Scales.Objective);
        problem.Scales.UnscaleX(start.X, firstSizes);
        for (int i = 0; i < firstExcess.Length; i++)
        {
            firstExcess[i] = Math.Abs(problem.Excess(i, start.Constraints[i])) / problem.Scales.Rows[i];
        }
    }

    /// <summary>Whether x and −f have both grown so much that rounding may be all that has stopped them.</summary>
    public bool HasFallenFar(Iterate iterate, in Judgement judgement)
    {
        double depth = -iterate.Objective / Math.Abs(problem.Scales.Objective);
        double unit = firstObjective == 0 ? 1 : Math.Min(1, Math.Abs(firstObjective));
        bool isAstray = judgement.RestsOnValues && depth > Math.Max(Astray * unit, -firstObjective * Math.Sqrt(Astray))
            && Vectors.MaxNorm(problem.InUserUnits(iterate.X)) > Astray;
        return isAstray || (judgement.IsStrained && depth > Far * Math.Max(unit, -firstObjective) && HasGrown(iterate));
    }

    /// <summary>Whether the terms of a row have grown until their rounding would hide the violation that it had at the start.</summary>
    public bool HidesViolation(Iterate iterate) => Enumerable.Range(0, firstExcess.Length).Any(i => firstExcess[i] > Slight
        && Hidden * Vectors.Epsilon * iterate.Jacobian.AbsoluteRowProduct(i, iterate.X) > firstExcess[i] * problem.Scales.Rows[i]);

    private bool HasGrown(Iterate iterate) => Enumerable.Range(0, firstSizes.Length)
        .Any(j => Math.Abs(iterate.X[j]) * problem.Scales.Variables[j] > Far * Math.Max(1, Math.Abs(firstSizes[j])));
}
