using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>
/// Compares the first derivatives that the user gives with values along one scattered direction, which costs two evaluations.
/// </summary>
internal sealed class DerivativeCheck(ScaledProblem problem)
{
    /// <summary>A slope is wrong if it misses by this fraction of its terms, beyond its bend and its rounding.</summary>
    private const double Mismatch = 1e-2, Rounding = 100 * Vectors.Epsilon;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;
    private readonly Point near = new(problem.VariableCount, problem.ConstraintCount),
        far = new(problem.VariableCount, problem.ConstraintCount);
    private readonly double[] move = new double[problem.VariableCount], slopes = new double[problem.ConstraintCount];
    private readonly List<int> suspects = [];

    /// <summary>After a failure, which derivative is wrong.</summary>
    public DerivativeMismatch? Found { get; private set; }

    /// <summary>
    /// Relative to the sizes. A slope is wrong only if no step agrees: short ones suit sharp functions, long ones noisy ones, and one side
    /// may lie beyond a wall.
    /// </summary>
    private static ReadOnlySpan<double> Steps => [1e-4, -1e-6, -1e-2, 1e-9, -1e-12];

    public bool AreConfirmed(Iterate iterate)
    {
        if (!(problem.Differences.IsGradientGiven || problem.Differences.IsJacobianGiven))
        {
            return true;
        }

        // Function −1 is the objective.
        suspects.Clear();
        for (int i = problem.Differences.IsGradientGiven ? -1 : 0; i < (problem.Differences.IsJacobianGiven ? m : 0); i++)
        {
            suspects.Add(i);
        }

        if (Agree(iterate, 0, n))
        {
            return true;
        }

        // Halving the variables finds an entry that is wrong.
        int function = suspects[0], first = 0;
        for (int count = n; count > 1;)
        {
            suspects.Clear();
            suspects.Add(function);
            (first, count) = Agree(iterate, first, count / 2) ? (first + count / 2, count - count / 2) : (first, count / 2);
        }

        Sample(iterate, first, 1, Steps[0]);
        var (given, measured, _) = Slopes(iterate, function);
        double unit = move[first] * problem.Scales.Variables[first] * (function < 0
            ? problem.Scales.Objective : problem.Scales.Rows[function]);
        Found = new DerivativeMismatch(problem.Source, function < 0 ? null : function, first, null, given / unit, measured / unit);
        return false;
    }

    /// <summary>Clears the suspects whose slope along some variables a step confirms. True unless one is contradicted.</summary>
    private bool Agree(Iterate iterate, int first, int count)
    {
        bool isContradicted = false;
        for (int k = 0; k < Steps.Length && suspects.Count > 0; k++)
        {
            if (Sample(iterate, first, count, Steps[k]))
            {
                // A step that rounding swamps says nothing against a longer one.
                bool isFirst = !isContradicted;
                suspects.RemoveAll(i => IsConfirmed(iterate, i, isFirst));
                isContradicted = true;
            }
        }

        return suspects.Count == 0 || !isContradicted;
    }

    /// <summary>Evaluates one step and two steps away, each variable towards the bound with more room.</summary>
    private bool Sample(Iterate iterate, int first, int count, double step)
    {
        problem.WriteStrictSizes(iterate.X, move);
        for (int j = 0; j < n; j++)
        {
            double x = iterate.X[j], above = problem.Upper[j] - x, below = x - problem.Lower[j], wanted = step * move[j] * Scatter.At(3, j);
            wanted = 2 * wanted <= above && -2 * wanted <= below ? wanted
                : above >= below ? Math.Min(Math.Abs(wanted), above / 2)
                : -Math.Min(Math.Abs(wanted), below / 2);
            move[j] = j >= first && j < first + count ? x + wanted - x : 0;
            (near.X[j], far.X[j]) = (x + move[j], x + 2 * move[j]);
        }

        iterate.Jacobian.Multiply(move, slopes);
        return problem.Evaluate(near) && problem.Evaluate(far);
    }

    private bool IsConfirmed(Iterate iterate, int function, bool mayBeRounding)
    {
        var (given, measured, bend) = Slopes(iterate, function);
        double value = function < 0 ? iterate.Objective : iterate.Constraints[function];
        double terms = Terms(iterate, function, move), rounding = Rounding * (Math.Abs(value) + Terms(iterate, function, iterate.X));
        return Math.Abs(given - measured) <= Mismatch * terms + Math.Abs(bend) + (mayBeRounding ? rounding : 0);
    }

    private static double Terms(Iterate iterate, int function, double[] vector) =>
        function < 0 ? Vectors.AbsoluteDot(iterate.Gradient, vector) : iterate.Jacobian.AbsoluteRowProduct(function, vector);

    /// <summary>The change over one step by the user's derivatives, and the linear and the second-order parts of the true one.</summary>
    private (double Given, double Measured, double Bend) Slopes(Iterate iterate, int function)
    {
        double Rise(Point point) =>
            function < 0 ? point.Objective - iterate.Objective : point.Constraints[function] - iterate.Constraints[function];
        double bend = Rise(far) - 2 * Rise(near);
        return (function < 0 ? Vectors.Dot(iterate.Gradient, move) : slopes[function], Rise(near) - bend / 2, bend);
    }
}
