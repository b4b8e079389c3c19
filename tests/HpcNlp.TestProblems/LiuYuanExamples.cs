using static HpcNlp.Expression;
using static HpcNlp.TestProblems.Textbook;

namespace HpcNlp.TestProblems;

/// <summary>The examples in Liu and Yuan (2000). Where the paper allows any objective, it is (x − 1)².</summary>
public static class LiuYuanExamples
{
    /// <summary>Sahba's problem, (6.4) to (6.9), whose linearized constraints are inconsistent after the first step.</summary>
    public static Textbook Sahba => Create(
        "Sahba", -Math.PI / 4, [0, 5],
        x => x[0] * x[1],
        x => [Sin(x[0]) <= 0, Cos(x[0]) >= 0, Dot(x, x) <= Math.PI / 2, x[0] >= -Math.PI, x[1] >= -Math.PI / 2]);

    /// <summary>Example 2.2: only x = 0 is feasible, and the linearized constraints are inconsistent everywhere else.</summary>
    public static Textbook Inconsistent(double start) => Create(
        "Example 2.2", 1, [start], x => Square(x[0] - 1), x => [Exp(x[0]) == 1, x[0] == 0]);

    /// <summary>Example 2.3: nothing is feasible, and the violation is least at x = 0.</summary>
    public static Textbook Infeasible(double start) => Create(
        "Example 2.3", double.NaN, [start], x => Square(x[0] - 1), x => [Square(x[0]) <= -1, x[0] <= 0]);

    /// <summary>Example 4.8: (1, 0) is a stationary point of the violation, and the only feasible point has no multipliers.</summary>
    public static Textbook Degenerate(double first, double second) => Create(
        "Example 4.8", Math.Cbrt(2.25) / 2, [first, second],
        y => y[0] + Square(y[1]) / 2,
        y => [Square(y[0]) / 2 == 0, y[0] + Pow(y[1], 3) == 1.5]);
}
