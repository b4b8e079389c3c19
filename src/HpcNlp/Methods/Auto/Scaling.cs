using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Brings the gradients at the current point into a moderate range, so that one penalty suits every constraint.</summary>
internal sealed class Scaling(Workspace workspace)
{
    private readonly double[] factors = new double[workspace.ConstraintCount];

    public void Apply()
    {
        (ScaledProblem problem, Linearization derivatives) = (workspace.Problem, workspace.Derivatives);
        double unit = Math.Abs(problem.ObjectiveScale);
        double objective = Scale(Vectors.MaxNorm(derivatives.Gradient) / unit, Tune.Get("flo", 1), Tune.Get("fhi", 100)) / unit;
        for (int i = 0; i < factors.Length; i++)
        {
            // A gradient that is small only by chance, near where it vanishes, is no sign of a small function.
            double value = workspace.Current.Constraints[i], scale = problem.RowScales[i];
            double size = Math.Max(derivatives.RowNorms[i], Math.Min(scale, Math.Abs(problem.Excess(i, value))));
            factors[i] = Scale(size / scale, Tune.Get("clo", 1), Tune.Get("chi", 10)) / scale;
            workspace.Multipliers[i] *= objective / factors[i];
        }

        problem.Rescale(objective, factors, workspace.Current);
        derivatives.Scale(objective, factors);
    }

    /// <summary>The power of two that brings a size to about the range.</summary>
    private static double Scale(double size, double least, double most) => size == 0 || (size >= least && size <= most)
        ? 1
        : Math.ScaleB(1, Math.ILogB(Math.Clamp(Math.Clamp(size, least, most) / size, Tune.Get("smin", 1e-10), Tune.Get("smax", 1e4))));
}
