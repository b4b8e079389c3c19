using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Lasserre;

/// <summary>Steps 1 and 2: the u with ‖u‖∞ ≤ 1 that minimizes the ε-directional derivative of p, for the largest ε that serves.</summary>
internal sealed class DescentDirection(
    DenseAlgebra algebra, ScaledProblem problem, WeightedPenalty penalty, Clock clock, double largestEpsilon)
{
    private readonly DemyanovLp lp = new(algebra, problem.VariableCount, problem.ConstraintCount);
    private readonly double[] left = new double[problem.ConstraintCount], right = new double[problem.ConstraintCount];
    private readonly double[] lower = new double[problem.VariableCount], upper = new double[problem.VariableCount];
    private readonly double[] candidates = new double[2 * problem.ConstraintCount + 2 * problem.VariableCount + 1];

    /// <summary>u.</summary>
    public double[] Direction { get; } = new double[problem.VariableCount];

    /// <summary>The LP's multipliers: the slope that each constraint's penalty takes, positive towards an upper side.</summary>
    public double[] Slopes { get; } = new double[problem.ConstraintCount];

    /// <summary>A = Dp_ε(x, u), which is 0 if no direction was found.</summary>
    public double Derivative { get; private set; }

    /// <summary>ε.</summary>
    public double Epsilon { get; private set; }

    public void Reset() => lp.Forget();

    /// <summary>
    /// The paper lowers ε from one distance to the next until A ≤ −ε. Since A can only fall as ε does, bisection finds the same ε.
    /// The iterate gets the multipliers of the LP that came nearest to showing x optimal.
    /// </summary>
    public void Find(Iterate iterate)
    {
        (Derivative, Epsilon) = (0, 0);
        double leastError = double.PositiveInfinity;
        for (int low = 0, high = ListDistances(iterate) - 1; low <= high;)
        {
            int middle = (low + high + 1) / 2;
            double epsilon = candidates[middle];
            bool isSolved = Solve(iterate, epsilon), serves = isSolved && lp.Objective <= -epsilon;
            if (isSolved && Math.Max(epsilon, -lp.Objective) < leastError)
            {
                leastError = Math.Max(epsilon, -lp.Objective);
                algebra.Scale(-1, lp.Slopes, iterate.Multipliers);
            }

            if (serves)
            {
                (Derivative, Epsilon) = (lp.Objective, epsilon);
                lp.X.CopyTo(Direction);
                lp.Slopes.CopyTo(Slopes);
            }

            (low, high) = serves ? (middle + 1, high) : (low, middle - 1);
        }
    }

    /// <summary>Sorts 0 and each distance |hᵢ| from a side or a bound, up to ε₀. Returns how many there are.</summary>
    private int ListDistances(Iterate iterate)
    {
        int count = 1;
        candidates[0] = 0;
        Add(iterate.Constraints, problem.RowLower, problem.RowUpper);
        Add(iterate.X, problem.Lower, problem.Upper);
        candidates.AsSpan(0, count).Sort();
        return count;

        void Add(double[] values, double[] lows, double[] highs)
        {
            for (int i = 0; i < values.Length; i++)
            {
                candidates[count] = Math.Abs(values[i] - lows[i]);
                count += candidates[count] > 0 && candidates[count] <= largestEpsilon ? 1 : 0;
                candidates[count] = Math.Abs(values[i] - highs[i]);
                count += candidates[count] > 0 && candidates[count] <= largestEpsilon && lows[i] != highs[i] ? 1 : 0;
            }
        }
    }

    private bool Solve(Iterate iterate, double epsilon)
    {
        for (int i = 0; i < left.Length; i++)
        {
            double below = problem.RowLower[i] - iterate.Constraints[i], above = iterate.Constraints[i] - problem.RowUpper[i];
            (left[i], right[i]) = above > epsilon ? Both(penalty.Slope(i, above))
                : below > epsilon ? Both(-penalty.Slope(i, below))
                : (below >= -epsilon ? -penalty.Slope(i, 0) : 0, above >= -epsilon ? penalty.Slope(i, 0) : 0);
        }

        // Bounds are hard: u may not point at one that is nearly active.
        for (int j = 0; j < lower.Length; j++)
        {
            lower[j] = iterate.X[j] - problem.Lower[j] <= epsilon ? 0 : -1;
            upper[j] = problem.Upper[j] - iterate.X[j] <= epsilon ? 0 : 1;
        }

        return lp.Solve(iterate.Gradient, iterate.Jacobian.Dense.Span, left, right, lower, upper, clock.Deadline) == QpStatus.Optimal;

        static (double, double) Both(double slope) => (slope, slope);
    }
}
