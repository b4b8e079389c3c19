using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Absolute limits on the errors of a minimum's multipliers, in the user's units. They hold beside the tolerance.</summary>
/// <param name="problem">The problem.</param>
/// <param name="mostResidual">For each entry of ∇f − Jᵀy − z.</param>
/// <param name="mostProduct">For each multiplier times the distance to the side that it pushes on.</param>
internal sealed class DualLimits(ScaledProblem problem, double mostResidual, double mostProduct)
{
    private double[] Residual => field ??= new double[problem.VariableCount];

    /// <param name="iterate">An iterate whose bound multipliers are set.</param>
    public bool HoldAt(Iterate iterate) =>
        (double.IsInfinity(mostResidual) || LargestResidual(iterate) <= mostResidual)
        && (double.IsInfinity(mostProduct) || LargestProduct(iterate) <= mostProduct);

    private double LargestResidual(Iterate iterate)
    {
        iterate.LagrangianGradient(iterate.Multipliers, Residual);
        for (int j = 0; j < Residual.Length; j++)
        {
            Residual[j] -= iterate.BoundMultipliers[j];
        }

        problem.Scales.UnscaleSlopes(Residual, Residual);
        return Vectors.MaxNorm(Residual);
    }

    /// <summary>A multiplier that pushes on no side has the wrong sign, and is left to the test for a minimum.</summary>
    private double LargestProduct(Iterate iterate)
    {
        static double Product(double multiplier, double slack) => double.IsFinite(slack) ? Math.Abs(multiplier) * slack : 0;
        double largest = 0;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            double z = iterate.BoundMultipliers[j];
            largest = Math.Max(largest, Product(z, z > 0 ? iterate.X[j] - problem.Lower[j] : problem.Upper[j] - iterate.X[j]));
        }

        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            double y = iterate.Multipliers[i], slack = double.CopySign(1, y) * (iterate.Constraints[i] - problem.SideFor(i, y));
            largest = Math.Max(largest, problem.IsEquality(i) ? 0 : Product(y, slack));
        }

        return largest / Math.Abs(problem.Scales.Objective);
    }
}
