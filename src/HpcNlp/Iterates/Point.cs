namespace HpcNlp.Iterates;

/// <summary>A point with the values of a <see cref="ScaledProblem"/>'s functions there.</summary>
internal sealed class Point(int variableCount, int constraintCount)
{
    public double[] X { get; } = new double[variableCount];

    /// <summary>c(x).</summary>
    public double[] Constraints { get; } = new double[constraintCount];

    /// <summary>f(x), or +∞ where f or c is not finite.</summary>
    public double Objective { get; set; }

    /// <summary>θ, the largest violation of a constraint, or +∞ where f or c is not finite.</summary>
    public double Violation { get; set; }

    public void CopyFrom(Point other)
    {
        other.X.AsSpan().CopyTo(X);
        other.Constraints.AsSpan().CopyTo(Constraints);
        Objective = other.Objective;
        Violation = other.Violation;
    }
}
