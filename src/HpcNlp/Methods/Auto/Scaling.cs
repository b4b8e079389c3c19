using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Brings the gradients at the current point into a moderate range, so that one penalty suits every constraint.</summary>
internal sealed class Scaling(Workspace workspace)
{
    /// <summary>The ranges start at 1.</summary>
    private const double LargestGradient = 100, LargestRow = 10;

    /// <summary>Limits on a factor, since one point may not be typical.</summary>
    private const double SmallestFactor = 1e-10, LargestFactor = 1e4;

    private readonly double[] factors = new double[workspace.ConstraintCount];

    public void Apply()
    {
        (ScaledProblem problem, Linearization derivatives) = (workspace.Problem, workspace.Derivatives);
        double unit = Math.Abs(problem.ObjectiveScale);
        double objective = Scale(Vectors.MaxNorm(derivatives.Gradient) / unit, LargestGradient) / unit;
        for (int i = 0; i < factors.Length; i++)
        {
            // A gradient that is small only by chance, near where it vanishes, is no sign of a small function.
            double value = workspace.Current.Constraints[i], scale = problem.RowScales[i];
            double size = Math.Max(derivatives.RowNorms[i], Math.Min(scale, Math.Abs(problem.Excess(i, value))));
            factors[i] = Scale(size / scale, LargestRow) / scale;
            workspace.Multipliers[i] *= objective / factors[i];
        }

        problem.Rescale(objective, factors, workspace.Current);
        derivatives.Scale(objective, factors);
    }

    /// <summary>The power of two that brings a size to about the range.</summary>
    private static double Scale(double size, double most) => size == 0 || (size >= 1 && size <= most)
        ? 1
        : Math.ScaleB(1, Math.ILogB(Math.Clamp(Math.Clamp(size, 1, most) / size, SmallestFactor, LargestFactor)));
}
