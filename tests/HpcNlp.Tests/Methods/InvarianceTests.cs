using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Tests.Methods.Outcomes;

namespace HpcNlp.Tests.Methods;

/// <summary>Properties of solves of random convex problems.</summary>
public class InvarianceTests
{
    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void NoFunctionIsCalledOutsideTheBounds(string method) => Property.Holds(25, random =>
    {
        var problem = new Guarded(Convex(random.Next(), count => Enumerable.Range(0, count).Select(i => (i, 1.0))).ToProblem());
        SolveResult result = Solver.Solve(problem, By(method) with { MaxIterations = 60 });
        Assert.Equal(problem.Evaluations, result.Evaluations);
    });

    [Theory, InlineData(HessianMode.Exact), InlineData(HessianMode.Bfgs)]
    public void RescalingPermutingAndDuplicatingRowsKeepsTheAnswer(HessianMode hessian) => Property.Holds(150, random =>
    {
        (int seed, var options) = (random.Next(), new SolverOptions { Hessian = hessian });
        Model plain = Convex(seed, count => Enumerable.Range(0, count).Select(i => (i, 1.0)));
        Model mangled = Convex(seed, count => Enumerable.Range(0, count)
            .SelectMany(i => Enumerable.Repeat(i, random.Next(1, 4)))
            .Select(i => (i, (2 * random.Next(2) - 1) * Math.Pow(10, 8 * random.NextDouble() - 4)))
            .OrderBy(_ => random.Next()));

        (SolveResult first, SolveResult second) = (Solver.Solve(plain, options), Solver.Solve(mangled, options));
        first.AssertKkt(plain.ToProblem());
        second.AssertOptimal(first.Objective, 1e-6);
        Assert.Equal(first.X, second.X, (a, b) => Math.Abs(a - b) < 1e-4);
    });

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void WhatIsCalledOptimalIsAKktPoint(string method) => Property.Holds(30, random =>
    {
        Model model = Convex(random.Next(), count => Enumerable.Range(0, count).Select(i => (i, 1.0)));
        SolveResult result = Solver.Solve(model, By(method));
        Assert.DoesNotContain(result.Status, (SolveStatus[])[SolveStatus.Infeasible, SolveStatus.Unbounded]);
        if (result.Status == SolveStatus.Optimal)
        {
            result.AssertKkt(model.ToProblem());
        }
    });

    /// <summary>
    /// A strictly convex problem that starts outside its box, in which some variables are fixed or nearly so. The second argument
    /// says which rows to add, and with what factors.
    /// </summary>
    private static Model Convex(int seed, Func<int, IEnumerable<(int Row, double Factor)>> choose)
    {
        (var random, var model) = (new Random(seed), new Model());
        double[] inside = random.Normals(random.Next(2, 9)), widths = [0, 1e-9, 0.5, 2, 2, 30];
        Variable[] x = [.. inside.Select(centre => (centre, width: widths[random.Next(widths.Length)])).Select(
            box => model.AddVariable(box.centre - box.width, box.centre + box.width, 5 * random.Normal()))];
        Expression Affine() => Dot(random.Normals(x.Length), [.. x.Zip(inside, (variable, centre) => variable - centre)]);
        model.Minimize(Sum(x.Select(variable => Square(variable - 3 * random.Normal()))) + Sqrt(1 + Square(Affine())));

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
