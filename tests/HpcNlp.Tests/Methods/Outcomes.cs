using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Methods;

/// <summary>What the tests of the methods share.</summary>
internal static class Outcomes
{
    public const double Infinity = double.PositiveInfinity;

    public static TheoryData<string> Methods => [.. Method.All.Select(method => method.Name)];

    public static SolverOptions By(string method) => new() { Method = Method.All.Single(one => one.Name == method) };

    public static void AssertOptimal(this SolveResult result, double objective, double tolerance = 1e-5)
    {
        Assert.True(result.Status == SolveStatus.Optimal, $"{result}");
        Assert.Equal(objective, result.Objective, tolerance * Math.Max(1, Math.Abs(objective)));
    }

    /// <summary>Checks a result against the problem's own callbacks, with none of the solver's code.</summary>
    public static void AssertKkt(this SolveResult result, Problem problem, double tolerance = 1e-6)
    {
        (int n, int m, double[] x) = (problem.VariableCount, problem.ConstraintCount, [.. result.X]);
        (double[] gradient, double[] jacobian, double[] values) = (new double[n], new double[m * n], new double[m]);
        problem.TryGradient(x, gradient);
        problem.TryJacobian(x, jacobian);
        problem.Constraints(x, values);

        // The conditions are those of the LP that linearizes the problem, at a step of 0.
        static double[] Less(ReadOnlySpan<double> sides, double[] at) => [.. sides.ToArray().Zip(at, (side, value) => side - value)];
        var linear = new Qp(
            new double[n * n], gradient, jacobian, Less(problem.ConstraintLower, values), Less(problem.ConstraintUpper, values),
            Less(problem.Lower, x), Less(problem.Upper, x));
        double error = linear.KktError(new double[n], result.ConstraintMultipliers.AsSpan(), result.BoundMultipliers.AsSpan());
        Assert.InRange(error, 0, tolerance * Math.Max(1, values.Select(Math.Abs).DefaultIfEmpty().Max()));
    }

    /// <summary>Gives every variable the same bounds.</summary>
    public static CallbackProblem Within(this CallbackProblem problem, double lower, double upper)
    {
        problem.Lower.Fill(lower);
        problem.Upper.Fill(upper);
        return problem;
    }
}
