using HpcNlp.LinearAlgebra;

namespace HpcNlp.Problems;

/// <summary>Writes the values of some functions at x.</summary>
internal delegate void VectorFunction(ReadOnlySpan<double> x, Span<double> values);

/// <summary>Second-order differences that never leave the bounds: central where there is room, and one-sided elsewhere.</summary>
internal sealed class FiniteDifferences(int variableCount, int functionCount)
{
    /// <summary>The cube root of the rounding unit, which balances rounding against truncation.</summary>
    public const double RelativeStep = 6e-6;

    private readonly double[] point = new double[variableCount];
    private readonly double[] centre = new double[functionCount], near = new double[functionCount], far = new double[functionCount];

    /// <summary>The functions at x, for the caller to write before <see cref="Differentiate"/>.</summary>
    public Span<double> Values => centre;

    /// <summary>Fills a row of derivatives for each function. A fixed variable's are left alone: it has no room to move.</summary>
    public void Differentiate(
        VectorFunction function, Problem bounds, ReadOnlySpan<double> x, MatrixSpan result, double relativeStep = RelativeStep)
    {
        x.CopyTo(point);
        for (int j = 0; j < x.Length; j++)
        {
            (double lower, double upper) = (bounds.Lower[j], bounds.Upper[j]);
            double step = relativeStep * Math.Max(1, Math.Abs(x[j]));
            double up = Math.Min(step, (upper - x[j]) / 2), down = -Math.Min(step, (x[j] - lower) / 2);
            (double roomier, double other) = up >= -down ? (up, down) : (down, up);

            // A stencil that meets NaN gives way to the next.
            MatrixSpan column = result.Block(0, j, result.Rows, 1);
            _ = (x[j] - step >= lower && x[j] + step <= upper && TryStencil(function, bounds, j, step, -step, column))
                || TryStencil(function, bounds, j, roomier, 2 * roomier, column)
                || TryStencil(function, bounds, j, other, 2 * other, column);
        }
    }

    /// <summary>The slope at x of the parabola through x and two offsets from it.</summary>
    private bool TryStencil(VectorFunction function, Problem bounds, int j, double first, double second, MatrixSpan column)
    {
        double x = point[j];
        double nearX = Math.Clamp(x + first, bounds.Lower[j], bounds.Upper[j]);
        double farX = Math.Clamp(x + second, bounds.Lower[j], bounds.Upper[j]);
        (first, second) = (nearX - x, farX - x);
        if (first == 0 || first == second)
        {
            return false;
        }

        point[j] = nearX;
        function(point, near);
        point[j] = farX;
        function(point, far);
        point[j] = x;

        bool isFinite = true;
        for (int i = 0; i < centre.Length; i++)
        {
            column[i, 0] = ((near[i] - centre[i]) * second / first - (far[i] - centre[i]) * first / second) / (second - first);
            isFinite &= double.IsFinite(column[i, 0]);
        }

        return isFinite;
    }
}
