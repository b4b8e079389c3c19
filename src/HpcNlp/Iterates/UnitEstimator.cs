using HpcNlp.Problems;

namespace HpcNlp.Iterates;

/// <summary>Revises the typical size of each variable from an iterate, unless the user has stated it.</summary>
/// <remarks>
/// A variable's own magnitude is the best guide, except at or near 0. There the guide is its range of influence: how far it must
/// move to change some function by the size of that function's terms. Those terms include the variables whose units are known, so
/// units spread through the constraints, a pass at a time.
/// </remarks>
internal sealed class UnitEstimator(ScaledProblem problem)
{
    private const int MostPasses = 4;

    /// <summary>A variable is near 0 if it is below this fraction of its range of influence.</summary>
    private const double NearZero = 1e-3;

    /// <summary>
    /// A variable that is converging to 0 must not take its unit with it, so no unit falls below this fraction of its first.
    /// That floor is at most 1, so that a far start is forgotten.
    /// </summary>
    private const double DeepestCut = 1e-4;

    /// <summary>The units found so far, with 0 for the rest.</summary>
    private readonly double[] known = new double[problem.VariableCount];

    /// <summary>The reciprocal of each range of influence.</summary>
    private readonly double[] influence = new double[problem.VariableCount];
    private readonly double[] rowWeights = new double[problem.ConstraintCount];

    /// <summary>The least unit of each variable, as the user measures it.</summary>
    private readonly double[] least = new double[problem.VariableCount];

    /// <summary>Writes the problem's units at the start of a solve.</summary>
    public void Begin(Iterate start)
    {
        Array.Clear(least);
        Revise(start);
        problem.Scales.UnscaleX(problem.Units, least);
        foreach (ref double unit in least.AsSpan())
        {
            unit = Math.Min(DeepestCut * unit, 1);
        }
    }

    /// <summary>Writes the problem's units again, from a later iterate.</summary>
    public void Revise(Iterate iterate)
    {
        bool isDone = true;
        for (int j = 0; j < known.Length; j++)
        {
            double stated = TypicalSizes.Stated(problem.Source, j) / problem.Scales.Variables[j];
            known[j] = stated > 0 ? stated : double.IsNormal(iterate.X[j]) ? Math.Abs(iterate.X[j]) : 0;
            isDone &= !NeedsInfluence(j);
        }

        for (int pass = 0; pass < MostPasses && !isDone; pass++)
        {
            MeasureInfluence(iterate);
            isDone = !AdoptInfluence(isFirstPass: pass == 0) || !known.Contains(0);
        }

        for (int j = 0; j < known.Length; j++)
        {
            problem.Units[j] = Math.Max(known[j] > 0 ? known[j] : problem.Units[j], least[j] / problem.Scales.Variables[j]);
        }
    }

    /// <summary>A variable may be small by nature or by chance. The user's own unit, 1, caps what chance can explain.</summary>
    private double LargestRaise(int variable) => 1 / problem.Scales.Variables[variable];

    private bool NeedsInfluence(int variable) =>
        known[variable] < NearZero * LargestRaise(variable) && TypicalSizes.Stated(problem.Source, variable) == 0;

    private void MeasureInfluence(Iterate iterate)
    {
        for (int i = 0; i < rowWeights.Length; i++)
        {
            double value = iterate.Constraints[i];
            double nearestSide = problem.DistanceToSide(i, value);
            double terms = Math.Max(nearestSide, iterate.Jacobian.AbsoluteRowProduct(i, known));
            rowWeights[i] = double.IsNormal(terms) ? 1 / terms : 0;
        }

        Array.Clear(influence);
        iterate.Jacobian.AddAbsoluteTransposedProduct(rowWeights, influence);
        double objectiveTerms = Math.Max(Math.Abs(iterate.Objective), Vectors.AbsoluteDot(iterate.Gradient, known));
        if (double.IsNormal(objectiveTerms))
        {
            Vectors.AddAbsolute(1 / objectiveTerms, iterate.Gradient, influence);
        }
    }

    /// <summary>True if a variable has gained a unit.</summary>
    private bool AdoptInfluence(bool isFirstPass)
    {
        bool hasGained = false;
        for (int j = 0; j < known.Length; j++)
        {
            double range = Math.Min(1 / influence[j], problem.Upper[j] - problem.Lower[j]);
            if (!(influence[j] > 0) || !double.IsNormal(range))
            {
                continue;
            }

            if (known[j] == 0)
            {
                known[j] = range;
                hasGained = true;
            }
            else if (isFirstPass && NeedsInfluence(j))
            {
                known[j] = Math.Max(known[j], NearZero * Math.Min(range, LargestRaise(j)));
            }
        }

        return hasGained;
    }
}
