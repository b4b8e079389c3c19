namespace HpcNlp.Modeling.Functions;

/// <summary>The natural cubic spline through a table, continued by straight lines. It has two continuous derivatives.</summary>
internal sealed class CubicSpline : Callable
{
    private readonly double[] knots, values;

    /// <summary>The second derivative at each knot.</summary>
    private readonly double[] curvatures;

    public CubicSpline(string name, ReadOnlySpan<double> knots, ReadOnlySpan<double> values)
        : base(name)
    {
        Require.Finite(knots);
        Require.Finite(values, knots.Length);
        if (knots.Length < 2)
        {
            throw new ArgumentException("A table needs at least two knots.", nameof(knots));
        }

        for (int i = 1; i < knots.Length; i++)
        {
            if (knots[i] <= knots[i - 1])
            {
                throw new ArgumentException($"The knots must increase, but knots[{i}] is not above knots[{i - 1}].", nameof(knots));
            }
        }

        this.knots = knots.ToArray();
        this.values = values.ToArray();
        curvatures = new double[knots.Length];
        SolveForCurvatures();
    }

    public override double Value(ReadOnlySpan<double> arguments) => At(arguments[0]).Value;

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient) => gradient[0] = At(arguments[0]).Slope;

    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian) => hessian[0] = At(arguments[0]).Curvature;

    private double Width(int piece) => knots[piece + 1] - knots[piece];

    private double Secant(int piece) => (values[piece + 1] - values[piece]) / Width(piece);

    /// <summary>The tridiagonal equations that make the slopes agree at each inner knot.</summary>
    private void SolveForCurvatures()
    {
        var ratios = new double[knots.Length];
        for (int i = 1; i < knots.Length - 1; i++)
        {
            double pivot = 2 * (Width(i - 1) + Width(i)) - Width(i - 1) * ratios[i - 1];
            ratios[i] = Width(i) / pivot;
            curvatures[i] = (6 * (Secant(i) - Secant(i - 1)) - Width(i - 1) * curvatures[i - 1]) / pivot;
        }

        for (int i = knots.Length - 2; i > 0; i--)
        {
            curvatures[i] -= ratios[i] * curvatures[i + 1];
        }
    }

    private (double Value, double Slope, double Curvature) At(double x)
    {
        double inside = Math.Clamp(x, knots[0], knots[^1]);
        int found = Array.BinarySearch(knots, inside);
        int piece = Math.Clamp(found >= 0 ? found : ~found - 1, 0, knots.Length - 2);
        double t = inside - knots[piece];
        double second = curvatures[piece];
        double third = (curvatures[piece + 1] - second) / Width(piece);
        double first = Secant(piece) - Width(piece) * (2 * second + curvatures[piece + 1]) / 6;
        double slope = first + t * (second + t * third / 2);
        double value = values[piece] + t * (first + t * (second / 2 + t * third / 6));
        return (value + slope * (x - inside), slope, x == inside ? second + t * third : 0);
    }
}
