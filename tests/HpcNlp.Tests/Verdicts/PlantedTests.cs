using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Random problems that are built round their answer.</summary>
public class PlantedTests
{
    public enum Kind { Solution, Ray, Conflict }

    /// <summary>On an ellipsoid, the ends of each axis are stationary for Σ wⱼxⱼ². Only those of the least wⱼaⱼ² are minima.</summary>
    [Theory, InlineData("auto", false), InlineData("auto", true), InlineData("interior-point", false)]
    public void AMaximumOrASaddleOnACurvedSurfaceIsLeft(string method, bool isBlackBox) => Assert.InRange(Property.Count(100, random =>
    {
        int n = random.Next(2, 7), axis = random.Next(1, n);
        double[] axes = [.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, 2 * random.NextDouble() - 1))];
        double[] values = [.. Enumerable.Range(1, n).Select(k => k + 0.5 * random.NextDouble())];
        var model = new Model();
        Expression[] z = [.. axes.Select((length, j) => model.AddVariable(start: j == axis ? length : 0) / length)];
        model.Minimize(Sum(z.Zip(values, (one, value) => value * Square(one))));
        model.AddConstraint(random.Next(2) == 0 ? Dot(z, z) == 1 : Dot(z, z) >= 1);
        return IsSolved(Solver.Solve(model, Outcomes.By(method) with { IgnoresDerivatives = isBlackBox }), values[0], values[axis]);
    }), 95, 100);

    /// <summary>The widest spacing of k points on a segment is 1/(k − 1) of it, in whichever order they end.</summary>
    [Fact]
    public void CoincidentPointsAreSeparated() => Assert.InRange(Property.Count(100, random =>
    {
        (int count, double length) = (random.Next(2, 7), Math.Pow(10, random.Next(-1, 3)));
        double start = length * (random.Next(2) == 0 ? 0 : random.NextDouble());
        var model = new Model();
        Variable[] x = model.AddVariables([.. Enumerable.Repeat(start, count)], 0, length);
        Variable least = model.AddVariable();
        model.Maximize(least);
        foreach (var (one, other) in x.SelectMany((one, k) => x[..k].Select(other => (one, other))))
        {
            model.AddConstraint(Square((one - other) / length) >= least);
        }

        return IsSolved(Solver.Solve(model), Math.Pow(count - 1, -2), 0);
    }), 95, 100);

    /// <summary>Up to 30 variables <c>auto</c> is dense; the interior-point method is always sparse.</summary>
    [Theory]
    [InlineData(Kind.Solution, "auto", 30), InlineData(Kind.Solution, "auto", 300), InlineData(Kind.Solution, "interior-point", 300)]
    [InlineData(Kind.Ray, "auto", 30), InlineData(Kind.Ray, "auto", 300), InlineData(Kind.Ray, "interior-point", 300)]
    [InlineData(Kind.Conflict, "auto", 30), InlineData(Kind.Conflict, "auto", 300), InlineData(Kind.Conflict, "interior-point", 300)]
    public void AConvexQpGetsItsVerdictFromAnyStart(Kind kind, string method, int largest) =>
        Property.Holds(largest > 30 ? 25 : 150, random =>
    {
        var (model, optimum) = ConvexQp(random, kind, random.Next(3, largest + 1), Math.Pow(10, random.Next(11)));
        var solver = new Solver(Outcomes.By(method));
        SolveResult result = solver.Run(model);
        Assert.True(result.Status == (kind == Kind.Ray ? SolveStatus.Unbounded : kind == Kind.Conflict ? SolveStatus.Infeasible : 0),
            $"{result}");
        if (kind == Kind.Solution)
        {
            result.AssertOptimal(optimum, 1e-6);
            solver.Run(model, SolveResult.StartAt([.. result.X])).AssertOptimal(result.Objective, 1e-7);
            solver.Run(model, SolveResult.StartAt(random.Normals(result.X.Length, 1e12))).AssertOptimal(optimum, 1e-6);
        }
    });

    /// <summary>These problems end with rounding errors that sizes of 1e12 would make look like a gain.</summary>
    [Theory, InlineData(476), InlineData(606), InlineData(1069)]
    public void AWarmStartThatHasDivergedIsForgotten(int seed)
    {
        var random = new Random(seed);
        var (model, optimum) = ConvexQp(random, Kind.Solution, random.Next(3, 301), reach: 1);
        SolveResult diverged = SolveResult.StartAt(random.Normals(model.Variables.Count, 1e12));
        new Solver(Outcomes.By("interior-point")).Run(model, diverged).AssertOptimal(optimum, 1e-9);
    }

    private static bool IsSolved(SolveResult result, double optimum, double atStart)
    {
        Assert.False(result.Status == SolveStatus.Optimal && Math.Abs(result.Objective - atStart) < 1e-6, $"{result}");
        return result.Status == SolveStatus.Optimal && Math.Abs(result.Objective - optimum) < 1e-5;
    }

    /// <summary>A sum of squares of sparse forms, and a slope, under sparse rows. A ray is at right angles to every form.</summary>
    private static (Model Model, double Optimum) ConvexQp(Random random, Kind kind, int n, double reach)
    {
        var model = new Model();
        double[] point = random.Normals(n),
            ray = [.. point.Select((_, j) => kind == Kind.Ray && (j == 0 || random.Next(2) == 0) ? 1.0 : 0)];
        double[] slope = new double[n];
        Variable[] x = [.. point.Select((at, j) => model.AddVariable(
            random.Next(3) == 0 ? at - 1 : -Outcomes.Infinity, ray[j] == 0 && random.Next(3) == 0 ? at + 1 : Outcomes.Infinity,
            reach * (2 * random.NextDouble() - 1)))];
        (Expression Form, int[] Columns, double[] Weights) Draw(int first)
        {
            int[] columns = [.. ((int[])[first, random.Next(n), random.Next(n)]).Distinct()];
            double[] weights = [.. columns.Select(_ => random.Next(1, 5) * (2.0 * random.Next(2) - 1))];
            int moving = Array.FindIndex(columns, j => ray[j] != 0);
            weights[Math.Max(moving, 0)] -= columns.Zip(weights, (j, weight) => ray[j] * weight).Sum();
            return (Dot(weights, [.. columns.Select(j => x[j] - point[j])]), columns, weights);
        }

        Expression squares =
            Sum(Enumerable.Range(0, n).Select(j => Square(Draw(j).Form) + (kind == Kind.Ray ? 0 : Square(x[j] - point[j]))));
        for (int i = 0; i < n / 2; i++)
        {
            var (form, columns, weights) = Draw(2 * i);
            double multiplier = random.Next(3) == 0 ? 0 : random.NextDouble();
            model.AddConstraint(multiplier == 0 ? form >= -1 : random.Next(3) == 0 ? form == 0 : form >= 0);
            Array.ForEach([.. columns.Zip(weights)], entry => slope[entry.First] += multiplier * entry.Second);
        }

        if (kind == Kind.Conflict)
        {
            Expression[] forms = [Draw(0).Form, Draw(1).Form, Draw(2).Form];
            Array.ForEach(forms, form => model.AddConstraint(form >= 0));
            model.AddConstraint(Sum(forms) <= -0.5);
        }

        model.Minimize(squares + Dot(slope, x) - (kind == Kind.Ray ? x[0] : 0));
        return (model, slope.Zip(point, (a, b) => a * b).Sum());
    }
}
