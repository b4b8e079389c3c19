namespace HpcNlp.Problems.Differences;

/// <summary>Writes the values of some functions at x.</summary>
internal delegate void VectorFunction(ReadOnlySpan<double> x, Span<double> values);

/// <summary>
/// Fits a parabola in one variable to each of some functions, through a centre and two more points. They lie on both sides of the
/// centre where the bounds leave room, and otherwise on one.
/// </summary>
internal sealed class Stencil(int variableCount, int functionCount)
{
    private readonly double[] point = new double[variableCount];
    private readonly double[] centre = new double[functionCount];
    private readonly double[] near = new double[functionCount];
    private readonly double[] far = new double[functionCount];

    /// <summary>The first derivative of each parabola at the centre.</summary>
    public double[] Slopes { get; } = new double[functionCount];

    /// <summary>The second derivative of each parabola.</summary>
    public double[] Curvatures { get; } = new double[functionCount];

    public void CentreOn(ReadOnlySpan<double> x, ReadOnlySpan<double> values)
    {
        x.CopyTo(point);
        values.CopyTo(centre);
    }

    /// <summary>Fits the parabolas with at most this step. False if the variable is fixed, or no stencil gives finite values.</summary>
    public bool TryMeasure(VectorFunction function, Problem bounds, int variable, double step)
    {
        double above = bounds.Upper[variable] - point[variable];
        double below = point[variable] - bounds.Lower[variable];
        if (step <= above && step <= below && TryOffsets(function, bounds, variable, step, -step))
        {
            return true;
        }

        double up = Math.Min(step, above / 2);
        double down = -Math.Min(step, below / 2);
        (double roomier, double other) = up >= -down ? (up, down) : (down, up);
        return TryOffsets(function, bounds, variable, roomier, 2 * roomier) || TryOffsets(function, bounds, variable, other, 2 * other);
    }

    private bool TryOffsets(VectorFunction function, Problem bounds, int variable, double first, double second)
    {
        double x = point[variable];
        double nearX = Math.Clamp(x + first, bounds.Lower[variable], bounds.Upper[variable]);
        double farX = Math.Clamp(x + second, bounds.Lower[variable], bounds.Upper[variable]);

        // The offsets that rounding has left.
        first = nearX - x;
        second = farX - x;
        if (first == 0 || second == 0 || first == second)
        {
            return false;
        }

        point[variable] = nearX;
        function(point, near);
        point[variable] = farX;
        function(point, far);
        point[variable] = x;

        for (int i = 0; i < centre.Length; i++)
        {
            double nearSlope = (near[i] - centre[i]) / first;
            double farSlope = (far[i] - centre[i]) / second;
            Slopes[i] = (nearSlope * second - farSlope * first) / (second - first);
            Curvatures[i] = 2 * (farSlope - nearSlope) / (second - first);
        }

        return Vectors.AreFinite(Slopes);
    }
}
