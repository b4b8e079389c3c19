using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Lasserre;

/// <summary>Steps 1 and 2: the u with ‖u‖∞ ≤ 1 that minimizes the ε-directional derivative of p, for the largest ε that serves.</summary>
internal sealed class DescentDirection(Workspace workspace, WeightedPenalty penalty, double largestEpsilon)
{
    private readonly ScaledProblem problem = workspace.Problem;
    private readonly DemyanovLp lp = new(workspace.Algebra, workspace.VariableCount, workspace.ConstraintCount);
    private readonly double[] left = new double[workspace.ConstraintCount], right = new double[workspace.ConstraintCount];
    private readonly double[] lower = new double[workspace.VariableCount], upper = new double[workspace.VariableCount];
    private readonly double[] candidates = new double[2 * workspace.ConstraintCount + 2 * workspace.VariableCount + 1];

    /// <summary>u.</summary>
    public double[] Direction { get; } = new double[workspace.VariableCount];

    /// <summary>The LP's multipliers: the slope that each constraint's penalty takes, positive towards an upper side.</summary>
    public double[] Slopes { get; } = new double[workspace.ConstraintCount];

    /// <summary>A = Dp_ε(x, u), which is 0 if no direction was found.</summary>
    public double Derivative { get; private set; }

    /// <summary>ε.</summary>
    public double Epsilon { get; private set; }

    public void Reset() => lp.Forget();

    /// <summary>
    /// The paper lowers ε from one distance to the next until A ≤ −ε. Since A can only fall as ε does, bisection finds the same ε.
    /// The workspace gets the multipliers of the LP that came nearest to showing x optimal.
    /// </summary>
    public void Find()
    {
        (Derivative, Epsilon) = (0, 0);
        double leastError = double.PositiveInfinity;
        for (int low = 0, high = ListDistances() - 1; low <= high;)
        {
            int middle = (low + high + 1) / 2;
            double epsilon = candidates[middle];
            bool isSolved = Solve(epsilon), serves = isSolved && lp.Objective <= -epsilon;
            if (isSolved && Math.Max(epsilon, -lp.Objective) < leastError)
            {
                leastError = Math.Max(epsilon, -lp.Objective);
                workspace.Algebra.Scale(-1, lp.Slopes, workspace.Multipliers);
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
    private int ListDistances()
    {
        int count = 1;
        candidates[0] = 0;
        Add(workspace.Current.Constraints, problem.RowLower, problem.RowUpper);
        Add(workspace.Current.X, problem.Lower, problem.Upper);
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

    private bool Solve(double epsilon)
    {
        Point point = workspace.Current;
        for (int i = 0; i < left.Length; i++)
        {
            double below = problem.RowLower[i] - point.Constraints[i], above = point.Constraints[i] - problem.RowUpper[i];
            (left[i], right[i]) = above > epsilon ? Both(penalty.Slope(i, above))
                : below > epsilon ? Both(-penalty.Slope(i, below))
                : (below >= -epsilon ? -penalty.Slope(i, 0) : 0, above >= -epsilon ? penalty.Slope(i, 0) : 0);
        }

        // Bounds are hard: u may not point at one that is nearly active.
        for (int j = 0; j < lower.Length; j++)
        {
            lower[j] = point.X[j] - problem.Lower[j] <= epsilon ? 0 : -1;
            upper[j] = problem.Upper[j] - point.X[j] <= epsilon ? 0 : 1;
        }

        Linearization derivatives = workspace.Derivatives;
        return lp.Solve(derivatives.Gradient, derivatives.Jacobian.Span, left, right, lower, upper, workspace.Monitor.Deadline)
            == QpStatus.Optimal;

        static (double, double) Both(double slope) => (slope, slope);
    }
}
