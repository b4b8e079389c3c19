using static HpcNlp.Expression;

namespace HpcNlp.TestProblems;

/// <summary>
/// A robot mows a square field, and its path is estimated from noisy odometry and from sightings of the lane before. One sighting in
/// twenty is wrong by metres. A pose is x, y and the heading. The first is known, and the others start by dead reckoning.
/// </summary>
public sealed class PoseGraph
{
    /// <summary>The noise of a distance and of an angle.</summary>
    public const double Sigma = 0.05, AngleSigma = 0.002;

    public PoseGraph(Random random, int count)
    {
        int width = (int)Math.Sqrt(count);
        Truth = [.. Enumerable.Range(0, count).SelectMany(i =>
            (double[])[i / width % 2 == 0 ? i % width : width - 1 - i % width, i / width, i / width % 2 * Math.PI])];
        Start = [.. Truth];
        for (int i = 1; i < count; i++)
        {
            double[] move = Measure(random, i - 1, i, 0);
            (double sin, double cos) = Math.SinCos(Start[3 * i - 1]);
            Start[3 * i] = Start[3 * i - 3] + cos * move[0] - sin * move[1];
            Start[3 * i + 1] = Start[3 * i - 2] + sin * move[0] + cos * move[1];
            Start[3 * i + 2] = Start[3 * i - 1] + move[2];
            if (i >= width && i % width > 0 && random.Next(3) == 0)
            {
                Measure(random, i - 1 - 2 * (i % width), i, random.Next(20) == 0 ? 3 : 0);
            }
        }
    }

    public double[] Truth { get; }

    public double[] Start { get; }

    /// <summary>Where the second pose is, as seen from the first.</summary>
    public List<(int From, int To, double[] Seen)> Edges { get; } = [];

    public Model ToModel(Loss loss)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(Start);
        Array.ForEach(x[..3], known => known.Lower = known.Upper = known.Start);
        model.Minimize(Sum(Edges.Select(edge =>
        {
            var (a, b, seen) = (3 * edge.From, 3 * edge.To, edge.Seen);
            Expression dx = x[b] - x[a], dy = x[b + 1] - x[a + 1], sin = Sin(x[a + 2]), cos = Cos(x[a + 2]);
            return LossOf(
                loss, (cos * dx + sin * dy - seen[0]) / Sigma, (cos * dy - sin * dx - seen[1]) / Sigma,
                (x[b + 2] - x[a + 2] - seen[2]) / AngleSigma);
        })));
        return model;
    }

    /// <summary>The same by callbacks. Each edge has a dense block of 3 × 6 in the Jacobian.</summary>
    public LeastSquaresProblem ToProblem(Loss loss, bool hasJacobian = true)
    {
        int[] rows = [.. Enumerable.Range(0, 18 * Edges.Count).Select(k => k / 6)];
        int[] columns = [.. rows.Select((row, k) => 3 * (k % 6 < 3 ? Edges[row / 3].From : Edges[row / 3].To) + k % 3)];
        var problem = new LeastSquaresProblem(Start, 3 * Edges.Count, WriteResiduals)
        {
            Loss = loss,
            BlockSize = 3,
            ResidualPattern = new SparsityPattern(rows, columns),
            ResidualJacobian = hasJacobian ? WriteJacobian : null,
        };
        Start.AsSpan(0, 3).CopyTo(problem.Lower);
        Start.AsSpan(0, 3).CopyTo(problem.Upper);
        return problem;
    }

    /// <summary>The root mean square distance from the true places.</summary>
    public double Error(IReadOnlyList<double> x) =>
        Math.Sqrt(3 * Truth.Select((value, k) => k % 3 == 2 ? 0 : Math.Pow(x[k] - value, 2)).Average());

    private static (double Ahead, double Left, double Turn) Relative(ReadOnlySpan<double> x, int from, int to)
    {
        (double sin, double cos) = Math.SinCos(x[3 * from + 2]);
        (double dx, double dy) = (x[3 * to] - x[3 * from], x[3 * to + 1] - x[3 * from + 1]);
        return (cos * dx + sin * dy, cos * dy - sin * dx, x[3 * to + 2] - x[3 * from + 2]);
    }

    private double[] Measure(Random random, int from, int to, double blunder)
    {
        var (ahead, left, turn) = Relative(Truth, from, to);
        double[] seen =
            [ahead + (Sigma + blunder) * random.Normal(), left + (Sigma + blunder) * random.Normal(), turn + AngleSigma * random.Normal()];
        Edges.Add((from, to, seen));
        return seen;
    }

    private void WriteResiduals(ReadOnlySpan<double> x, Span<double> residuals)
    {
        foreach (var (from, to, seen) in Edges)
        {
            var (ahead, left, turn) = Relative(x, from, to);
            (residuals[0], residuals[1], residuals[2]) =
                ((ahead - seen[0]) / Sigma, (left - seen[1]) / Sigma, (turn - seen[2]) / AngleSigma);
            residuals = residuals[3..];
        }
    }

    private void WriteJacobian(ReadOnlySpan<double> x, Span<double> entries)
    {
        foreach (var (from, to, _) in Edges)
        {
            var (ahead, left, _) = Relative(x, from, to);
            (double sin, double cos) = Math.SinCos(x[3 * from + 2]);
            (sin, cos) = (sin / Sigma, cos / Sigma);
            ReadOnlySpan<double> block =
                [-cos, -sin, left / Sigma, cos, sin, 0, sin, -cos, -ahead / Sigma, -sin, cos, 0, 0, 0, -1 / AngleSigma, 0, 0,
                    1 / AngleSigma];
            block.CopyTo(entries);
            entries = entries[block.Length..];
        }
    }
}
