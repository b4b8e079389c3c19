using System.Collections.Immutable;

namespace HpcNlp;

/// <summary>How fast a solution changes with one number of its model: a parameter, a bound, or a side of a constraint.</summary>
/// <remarks>A rate is NaN for a variable that the problem does not determine.</remarks>
public sealed class Sensitivity
{
    private readonly SolveResult result;

    internal Sensitivity(SolveResult result, double objective, double[] x, double[] rows, double[] bounds, bool isOneSided)
    {
        int n = result.X.Length;
        (this.result, Objective, IsOneSided) = (result, objective, isOneSided);
        (X, ConstraintMultipliers, BoundMultipliers) = ([.. x[..n]], [.. rows[..result.ConstraintMultipliers.Length]], [.. bounds[..n]]);
    }

    /// <summary>df/dp.</summary>
    public double Objective { get; }

    /// <summary>dx/dp.</summary>
    public ImmutableArray<double> X { get; }

    /// <summary>dy/dp.</summary>
    public ImmutableArray<double> ConstraintMultipliers { get; }

    /// <summary>dz/dp.</summary>
    public ImmutableArray<double> BoundMultipliers { get; }

    /// <summary>
    /// Whether the rates for a fall in p may differ. If a constraint is on its side with no multiplier, or p is on a kink of its own, the
    /// rates are those for a rise. If the active constraints are dependent, the multipliers are not unique.
    /// </summary>
    public bool IsOneSided { get; }

    /// <summary>The rate of a variable.</summary>
    public double this[Variable variable] => X[result.IndexOf(variable)];

    /// <summary>The rate of the multiplier of a variable's bounds.</summary>
    public double Multiplier(Variable variable) => BoundMultipliers[result.IndexOf(variable)];

    /// <summary>The rate of a constraint's multiplier.</summary>
    public double Multiplier(Constraint constraint) => ConstraintMultipliers[result.IndexOf(constraint)];
}
