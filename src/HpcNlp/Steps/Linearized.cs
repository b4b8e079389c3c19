using HpcNlp.Iterates;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Steps;

/// <summary>Turns the sides of a problem in x into those of a QP in the step p.</summary>
internal static class Linearized
{
    /// <summary>Makes the rows of the QP the constraints on values + Jp.</summary>
    public static void SetRowSides(LeastDistanceProblem qp, ScaledProblem problem, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            qp.Lower[i] = problem.RowLower[i] - values[i];
            qp.Upper[i] = problem.RowUpper[i] - values[i];
        }
    }

    /// <summary>Makes the bounds of the QP those on x + p, and |pⱼ| ≤ radius · max(1, |xⱼ|).</summary>
    public static void SetBounds(LeastDistanceProblem qp, ScaledProblem problem, ReadOnlySpan<double> x, double radius)
    {
        for (int j = 0, c = qp.RowCount; j < x.Length; j++, c++)
        {
            double longest = radius * double.MaxNative(1, Math.Abs(x[j]));
            qp.Lower[c] = double.MaxNative(problem.Lower[j] - x[j], -longest);
            qp.Upper[c] = double.MinNative(problem.Upper[j] - x[j], longest);
        }
    }
}
