using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Tests.Methods.Outcomes;

namespace HpcNlp.Tests.Methods;

/// <summary>Strictly convex problems that start outside their box, in which some variables are fixed or nearly so.</summary>
internal static class RandomConvex
{
    /// <param name="seed">Fixes the problem.</param>
    /// <param name="choose">Given the number of rows, says which to add and with what factors.</param>
    /// <param name="objectiveFactor">Multiplies f.</param>
    /// <param name="unit">Multiplies each variable.</param>
    public static Model Create(
        int seed, Func<int, IEnumerable<(int Row, double Factor)>>? choose = null, double objectiveFactor = 1,
        Func<int, double>? unit = null)
    {
        choose ??= count => Enumerable.Range(0, count).Select(i => (i, 1.0));
        (var random, var model) = (new Random(seed), new Model());
        double[] inside = random.Normals(random.Next(2, 9)), widths = [0, 1e-9, 0.5, 2, 2, 30];
        Expression[] x = [.. inside.Select((centre, j) =>
        {
            (double width, double factor) = (widths[random.Next(widths.Length)], unit?.Invoke(j) ?? 1);
            return model.AddVariable(factor * (centre - width), factor * (centre + width), factor * 5 * random.Normal()) / factor;
        })];
        Expression Affine() => Dot(random.Normals(x.Length), [.. x.Zip(inside, (variable, centre) => variable - centre)]);
        model.Minimize(objectiveFactor * (Sum(x.Select(variable => Square(variable - 3 * random.Normal()))) + Sqrt(1 + Square(Affine()))));

        (double Lower, Expression Body, double Upper)[] rows = [.. Enumerable.Range(0, random.Next(1, 7)).Select(_ => random.Next(4) switch
        {
            0 => (0, Affine(), 0),
            1 => (-random.NextDouble(), Affine(), 0.1),
            2 => (-Infinity, Square(Affine()) + Affine(), 0.1 + random.NextDouble()),
            _ => (-Infinity, Exp(Affine() / 4), 1.1),
        })];
        foreach ((int row, double factor) in choose(rows.Length))
        {
            (double lower, double upper) = (factor * rows[row].Lower, factor * rows[row].Upper);
            model.AddConstraint(Math.Min(lower, upper), factor * rows[row].Body, Math.Max(lower, upper));
        }

        return model;
    }
}
