using System.Numerics.Tensors;
using HpcNlp.Problems.Differences;

namespace HpcNlp.Solving.Fitting;

/// <summary>Which constraints hold a fit in place, and their gradients.</summary>
internal static class ActiveRows
{
    /// <summary>For each constraint and then each variable: whether it has equal sides, or is on one with a multiplier.</summary>
    public static bool[] Find(Problem problem, SolveResult result)
    {
        int m = problem.ConstraintCount;
        var isActive = new bool[m + problem.VariableCount];
        for (int i = 0; i < m; i++)
        {
            double side = result.ConstraintMultipliers[i] > 0 ? problem.ConstraintLower[i] : problem.ConstraintUpper[i];
            bool pushes = result.ConstraintMultipliers[i] != 0 && IsAt(result.ConstraintValues[i], side);
            isActive[i] = pushes || problem.ConstraintLower[i] == problem.ConstraintUpper[i];
        }

        for (int j = 0; j < problem.VariableCount; j++)
        {
            bool isOnBound = result.X[j] == problem.Lower[j] || result.X[j] == problem.Upper[j];
            isActive[m + j] = (isOnBound && result.BoundMultipliers[j] != 0) || problem.Lower[j] == problem.Upper[j];
        }

        return isActive;
    }

    /// <summary>The gradient of each active constraint, in some units of the variables, with length 1.</summary>
    public static double[][] Normals(Problem problem, ReadOnlySpan<double> x, bool[] isActive, double[] units)
    {
        int n = x.Length, m = problem.ConstraintCount;
        var jacobian = new RowMajor(new double[Require.ArrayLength((long)m * n, "The Jacobian of the constraints")], n);
        if (!problem.TryJacobian(x, jacobian.Entries))
        {
            var values = new double[m];
            problem.Constraints(x, values);
            double[] sizes = [.. x.ToArray().Select((value, j) => Problems.TypicalSizes.Guess(problem, j, value))];
            new AdaptiveDifferences(n, m).Differentiate(problem.Constraints, problem, x, values, sizes, jacobian);
        }

        return [.. Enumerable.Range(0, m).Where(i => isActive[i]).Select(i =>
        {
            double[] normal = jacobian.Entries[(i * n)..((i + 1) * n)];
            TensorPrimitives.Multiply<double>(normal, units, normal);
            TensorPrimitives.Divide(normal, Math.Max(TensorPrimitives.Norm<double>(normal), double.Epsilon), normal);
            return normal;
        })];
    }

    private static bool IsAt(double value, double side) => Math.Abs(value - side) <= 1e-6 * Math.Max(1, Math.Abs(value));

    private sealed record RowMajor(double[] Entries, int Columns) : IColumnWriter
    {
        public void SetColumn(int variable, ReadOnlySpan<double> derivatives)
        {
            for (int i = 0; i < derivatives.Length; i++)
            {
                Entries[i * Columns + variable] = derivatives[i];
            }
        }
    }
}
