namespace HpcNlp.Verdicts;

/// <summary>x, c(x), y, z and ∇f − Jᵀy at one iteration, in the user's units.</summary>
internal sealed record IterationState(
    double[] X, double[] Constraints, double[] Multipliers, double[] BoundMultipliers, double[] LagrangianGradient);
