namespace HpcNlp.Problems.Differences;

/// <summary>
/// Fits a line or a parabola in one variable to each of some functions, through a centre and one or two more points. Two lie on both
/// sides of the centre where the bounds leave room, and otherwise on one.
/// </summary>
internal sealed class Stencil(int variableCount, int functionCount)
{
    private readonly double[] point = new double[variableCount];
    private readonly double[] centre = new double[functionCount];
    private readonly double[] near = new double[functionCount];
    private readonly double[] far = new double[functionCount];

    /// <summary>The points that have been evaluated ahead, each as a variable and its value; and the functions there.</summary>
    private readonly List<(int Variable, double Value)> fetched = [];
    private double[] fetchedValues = [];
    private (BlackBox Functions, Problem Bounds) target;

    /// <summary>The first derivative of each function at the centre.</summary>
    public double[] Slopes { get; } = new double[functionCount];

    /// <summary>The second derivative of each parabola.</summary>
    public double[] Curvatures { get; } = new double[functionCount];

    /// <summary>No point outside the bounds is evaluated.</summary>
    public void CentreOn(BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> values)
    {
        target = (functions, bounds);
        x.CopyTo(point);
        values.CopyTo(centre);
        fetched.Clear();
    }

    /// <summary>Evaluates in one call the points that some measurements will ask for first.</summary>
    public void Fetch(IEnumerable<(int Variable, double Step, bool IsForward)> measurements)
    {
        fetched.Clear();
        foreach (var (j, step, isForward) in measurements)
        {
            double[] offsets = isForward
                ? [Roomier(j, step, 1)]
                : HasRoom(j, step) ? [step, -step] : [Roomier(j, step, 2), 2 * Roomier(j, step, 2)];
            fetched.AddRange(offsets.Select(offset => (j, Inside(j, offset))).Where(one => one.Item2 != point[j]));
        }

        double[] points = [.. fetched.SelectMany(one => point.Select((x, j) => j == one.Variable ? one.Value : x))];
        fetchedValues = new double[fetched.Count * functionCount];
        if (fetched.Count > 0)
        {
            target.Functions.EvaluateMany(points, fetchedValues, fetched.Count);
        }
    }

    /// <summary>Fits the lines, and returns the step that it took. That is 0 if the values are not finite.</summary>
    public double MeasureForward(int variable, double step)
    {
        double value = Inside(variable, Roomier(variable, step, 1)), offset = value - point[variable];
        if (offset == 0)
        {
            return 0;
        }

        Evaluate(variable, value, near);
        for (int i = 0; i < centre.Length; i++)
        {
            Slopes[i] = (near[i] - centre[i]) / offset;
        }

        return Vectors.AreFinite(Slopes) ? Math.Abs(offset) : 0;
    }

    /// <summary>Fits the parabolas with at most this step. False if the variable is fixed, or no stencil gives finite values.</summary>
    public bool TryMeasure(int variable, double step) =>
        (HasRoom(variable, step) && TryOffsets(variable, step, -step))
        || (Roomier(variable, step, 2) is var offset
            && (TryOffsets(variable, offset, 2 * offset) || TryOneSide(variable, -Math.CopySign(step, offset))));

    /// <summary>The same on the side that the sign of the step gives.</summary>
    public bool TryOneSide(int variable, double step)
    {
        double offset = (Inside(variable, 2 * step) - point[variable]) / 2;
        return TryOffsets(variable, offset, 2 * offset);
    }

    private bool HasRoom(int variable, double step) =>
        step <= target.Bounds.Upper[variable] - point[variable] && step <= point[variable] - target.Bounds.Lower[variable];

    /// <summary>The longest offset up to a step of which so many fit within the bounds. It is upwards if there is a choice.</summary>
    private double Roomier(int variable, double step, int count)
    {
        double up = Math.Min(step, (target.Bounds.Upper[variable] - point[variable]) / count);
        double down = Math.Min(step, (point[variable] - target.Bounds.Lower[variable]) / count);
        return up >= down ? up : -down;
    }

    private double Inside(int variable, double offset) =>
        Math.Clamp(point[variable] + offset, target.Bounds.Lower[variable], target.Bounds.Upper[variable]);

    private bool TryOffsets(int variable, double first, double second)
    {
        double nearX = Inside(variable, first), farX = Inside(variable, second);

        // The offsets that rounding has left.
        first = nearX - point[variable];
        second = farX - point[variable];
        if (first == 0 || second == 0 || first == second)
        {
            return false;
        }

        Evaluate(variable, nearX, near);
        Evaluate(variable, farX, far);
        for (int i = 0; i < centre.Length; i++)
        {
            double nearSlope = (near[i] - centre[i]) / first;
            double farSlope = (far[i] - centre[i]) / second;
            Slopes[i] = (nearSlope * second - farSlope * first) / (second - first);
            Curvatures[i] = 2 * (farSlope - nearSlope) / (second - first);
        }

        return Vectors.AreFinite(Slopes);
    }

    private void Evaluate(int variable, double value, double[] values)
    {
        if (fetched.Count > 0 && fetched.IndexOf((variable, value)) is >= 0 and int k)
        {
            fetchedValues.AsSpan(k * functionCount, functionCount).CopyTo(values);
            return;
        }

        double x = point[variable];
        point[variable] = value;
        target.Functions.Evaluate(point, values);
        point[variable] = x;
    }
}
