namespace HpcNlp.TestProblems;

/// <summary>The figures that the papers print, and our runs under the papers' conditions.</summary>
public static class Published
{
    /// <summary>Price's Table 1, in the order of <see cref="HockSchittkowski.PriceSeven"/>.</summary>
    public static IReadOnlyList<(int Iterations, int Evaluations)> PriceCounts { get; } =
        [(7, 10), (22, 26), (13, 14), (14, 20), (8, 13), (9, 13), (7, 10)];

    /// <summary>Liu and Yuan's Table 2, in the order of <see cref="HockSchittkowski.LiuYuanTen"/>.</summary>
    public static IReadOnlyList<(int Iterations, int Evaluations)> LiuYuanCounts { get; } =
        [(9, 18), (4, 5), (23, 46), (38, 64), (12, 23), (16, 21), (7, 8), (6, 7), (4, 7), (14, 20)];

    /// <summary>Their Table 1: the iterates of Sahba's problem, with the ℓ₂ norm of the violations.</summary>
    public static IReadOnlyList<(double First, double Second, double Violation)> SahbaIterates { get; } =
    [
        (0, 5, 23.429), (-3.1416, 2.6571, 15.391), (-1.1116, 2.3552, 5.2119), (-0.8262, 1.3834, 1.0257),
        (-0.9236, 0.9546, 0.19339), (-0.8899, 0.8858, 5.8572e-3), (-0.8870, 0.8854, 7.7911e-6), (-0.8863, 0.8862, 0),
    ];

    /// <summary>Lasserre's two runs on HS43.</summary>
    public static IReadOnlyList<(double[] Weights, int Iterations)> LasserreRuns { get; } = [([2.001, 1.001, 0.001], 25), ([3, 3, 3], 59)];

    /// <summary>Price gives no stopping rule.</summary>
    public static Trace RunPrice(Textbook problem, Method method) => Trace.Of(problem, method, 1e-5);

    /// <summary>Liu and Yuan have no bounds but constraints, and all their tolerances are 1e-6.</summary>
    public static Trace RunLiuYuan(Textbook problem) => Trace.Of(problem.MoveBoundsToConstraints(), Method.LiuYuan, 1e-6);

    /// <summary>Lasserre stops when the derivative is above −1e-4, and ‖∇f‖∞ is 13 there.</summary>
    public static Trace RunLasserre(double[] weights) =>
        Trace.Of(HockSchittkowski.Hs43, Method.Lasserre with { Weights = [.. weights] }, 1e-5);

    /// <summary>The ℓ₂ norm of the violations of a problem's constraints.</summary>
    public static double Violation(Textbook problem, double[] x)
    {
        double[] values = new double[problem.Model.Constraints.Count];
        problem.Model.ToProblem().Constraints(x, values);
        return Math.Sqrt(problem.Model.Constraints.Zip(values, (c, v) => Math.Pow(v - Math.Clamp(v, c.Lower, c.Upper), 2)).Sum());
    }

    /// <summary>The largest error in multipliers of HS43.</summary>
    public static double MultiplierError(Iterate iterate) => iterate.Multipliers.Zip([-2, -1, 0], (y, exact) => Math.Abs(y - exact)).Max();
}
