using HpcNlp.Iterates;

namespace HpcNlp.Curvature;

/// <summary>How x and the gradient of the Lagrangian changed in one move, with the same multipliers at both ends.</summary>
internal sealed class SecantPair(int variableCount)
{
    private readonly double[] gradient = new double[variableCount];

    /// <summary>s, after <see cref="AfterMove"/>.</summary>
    public double[] Step { get; } = new double[variableCount];

    /// <summary>The change in g − Jᵀy, after <see cref="AfterMove"/>.</summary>
    public double[] GradientChange { get; } = new double[variableCount];

    public void BeforeMove(Iterate iterate)
    {
        iterate.X.AsSpan().CopyTo(Step);
        iterate.LagrangianGradient(iterate.Multipliers, gradient);
    }

    public void AfterMove(Iterate iterate)
    {
        iterate.LagrangianGradient(iterate.Multipliers, GradientChange);
        for (int j = 0; j < Step.Length; j++)
        {
            GradientChange[j] -= gradient[j];
            Step[j] = iterate.X[j] - Step[j];
        }
    }
}
