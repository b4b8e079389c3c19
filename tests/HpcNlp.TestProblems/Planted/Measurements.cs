namespace HpcNlp.TestProblems.Planted;

/// <summary>The data of a fit. Each residual is link(form) − target, with the link u + bend·u³.</summary>
/// <param name="Bend">0 for a linear fit.</param>
/// <param name="IsRobust">Whether the loss is Huber's, with the scale 1, and not the square.</param>
public sealed record Measurements(double Bend, bool IsRobust)
{
    public List<(Form Form, double Target)> Points { get; } = [];

    public double Link(double u) => u + Bend * u * u * u;

    public double LinkSlope(double u) => 1 + 3 * Bend * u * u;

    public Expression Link(Expression u) => Bend == 0 ? u : u + Bend * Expression.Pow(u, 3);

    public double Value(double[] z) => Points.Select(point => Math.Abs(Link(point.Form.Value(z)) - point.Target))
        .Sum(residual => IsRobust && residual > 1 ? 2 * residual - 1 : residual * residual);
}
