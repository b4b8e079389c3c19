namespace HpcNlp.Problems;

/// <summary>What the <see cref="OptimalityCheck"/> found at a point, in the user's units.</summary>
/// <param name="Violation">The largest violation of a side, relative to max(1, |side|).</param>
/// <param name="Stationarity">The largest error in ∇f = Jᵀy + z and in complementarity, relative to max(1, ‖∇f‖∞).</param>
/// <param name="IsFeasible">Whether the violation is within the tolerance.</param>
/// <param name="IsOptimal">Whether the stationarity is within it too.</param>
/// <param name="IsSettled">Whether it is optimal, and not merely thanks to small functions or large variables.</param>
internal readonly record struct Optimality(double Violation, double Stationarity, bool IsFeasible, bool IsOptimal, bool IsSettled);
