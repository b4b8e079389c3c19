using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// The few constraints that the dual active-set method watches between two scans of all the rows. They sit in the first slots of
/// the pool, so that one product with the step since that scan prices them all.
/// </summary>
internal sealed class Candidates
{
    public const int Capacity = 64;

    /// <summary>A violation below this share of the step since the scan is that product's rounding.</summary>
    private const double StepNoise = 1e-13;

    private readonly DenseAlgebra algebra;
    private readonly LeastDistanceProblem problem;
    private readonly WorkingSet set;
    private readonly double[] below, above, scales, changes;
    private int count;

    public Candidates(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set)
    {
        (this.algebra, this.problem, this.set) = (algebra, problem, set);
        int most = Math.Min(Capacity, problem.Lower.Length);
        (below, above, scales, changes) = (new double[most], new double[most], new double[most], new double[most]);
        (Violated, Distances) = (new int[problem.Lower.Length], new double[problem.Lower.Length]);
    }

    /// <summary>Scratch for <see cref="LeastDistanceProblem.FindViolated"/>.</summary>
    public int[] Violated { get; }

    public double[] Distances { get; }

    /// <summary>Scans all the constraints at x and chooses the worst. False if none is violated.</summary>
    public bool Choose()
    {
        count = Math.Min(Capacity, problem.FindViolated(set.Sides, Violated, Distances, Capacity));
        if (count == 0)
        {
            return false;
        }

        // The pool may still hold the normal of ζ from an earlier solve, so that counts even while the rows are hard.
        bool takesAll = problem.Lower.Length <= Capacity;
        if (takesAll)
        {
            ChooseAll();
        }

        problem.LoadNormals(Violated.AsSpan(0, count));
        count = takesAll ? problem.Pool.Count : count;
        for (int slot = 0; slot < count; slot++)
        {
            if (!takesAll)
            {
                problem.Pool.Move(Violated[slot], slot);
            }

            int c = problem.Pool.ConstraintIn(slot);
            below[slot] = problem.Violation(c, 1) - problem.Tolerance(c, 1);
            above[slot] = problem.Violation(c, -1) - problem.Tolerance(c, -1);
            scales[slot] = set.Sides[c] == 0 && c < problem.ConstraintCount ? problem.UnitScale(c) : 0;
        }

        return true;
    }

    /// <summary>Finds the candidate that is furthest from being satisfied after a step in w, and its distance in w.</summary>
    public bool TryFindWorst(ReadOnlySpan<double> step, double stepSize, out Member worst, out double distance)
    {
        int n = problem.VariableCount;
        Span<double> change = changes.AsSpan(0, count);
        ReadOnlySpan<double> low = below.AsSpan(0, count), high = above.AsSpan(0, count), scale = scales.AsSpan(0, count);
        algebra.Multiply(problem.Pool.Leading(count), step[..n], change);
        double widening = step.Length > n ? problem.Elasticity * step[n] : 0;

        int best = -1;
        double largest = StepNoise * stepSize;
        for (int slot = 0; slot < change.Length; slot++)
        {
            double slack = 0;
            if (widening != 0)
            {
                int constraint = problem.Pool.ConstraintIn(slot);
                change[slot] = constraint == problem.RelaxationBound ? widening : change[slot];
                slack = constraint < problem.RowCount ? widening : 0;
            }

            double excess = (double.MaxNative(low[slot] - change[slot], high[slot] + change[slot]) - slack) * scale[slot];
            if (excess > largest)
            {
                (best, largest) = (slot, excess);
            }
        }

        (worst, distance) = (default, 0);
        if (best >= 0)
        {
            int c = problem.Pool.ConstraintIn(best), side = low[best] - change[best] > high[best] + change[best] ? 1 : -1;
            worst = new(c, side, scale[best], problem.IsEquality(c));
            distance = largest + scale[best] * problem.Tolerance(c, side);
        }

        return best >= 0;
    }

    /// <summary>Stops watching a constraint that has entered the working set, or (with its scale) resumes for one that left.</summary>
    public void Watch(int constraint, double scale)
    {
        int slot = problem.Pool.SlotOf(constraint);
        if ((uint)slot < (uint)count)
        {
            scales[slot] = scale;
        }
    }

    private void ChooseAll()
    {
        count = 0;
        for (int c = 0, end = problem.ConstraintCount; c < end; c++)
        {
            if (double.IsFinite(problem.Lower[c]) || double.IsFinite(problem.Upper[c]))
            {
                Violated[count++] = c;
            }
        }
    }
}
