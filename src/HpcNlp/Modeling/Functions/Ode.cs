namespace HpcNlp;

/// <summary>Integrates x′ = f(x, u) with fixed steps, where f is a <see cref="SubFunction"/> whose first inputs are the states x.</summary>
/// <remarks>The other inputs u are constant within a step. If f depends on time, make that a state with the rate 1.</remarks>
public static class Ode
{
    /// <summary>The classical Runge–Kutta method of order 4, as a function from x, u and a duration to x at its end.</summary>
    /// <param name="rates">f.</param>
    /// <param name="steps">The equal steps that the duration is cut into.</param>
    public static SubFunction RungeKutta(SubFunction rates, int steps = 1)
    {
        int states = CountStates(rates);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(steps);
        return new SubFunction($"RungeKutta({rates})", rates.InputCount + 1, inputs =>
        {
            Expression[] x = inputs[..states], u = inputs[states..^1];
            Expression h = inputs[^1] / steps;
            for (int step = 0; step < steps; step++)
            {
                Expression[] k1 = rates.Of([.. x, .. u]);
                Expression[] k2 = rates.Of([.. Advance(x, h, [0.5], [k1]), .. u]);
                Expression[] k3 = rates.Of([.. Advance(x, h, [0.5], [k2]), .. u]);
                Expression[] k4 = rates.Of([.. Advance(x, h, [1], [k3]), .. u]);
                x = Advance(x, h, [1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6], [k1, k2, k3, k4]);
            }

            return x;
        });
    }

    /// <summary>One step of Radau IIA collocation at three points, which has order 5 and suits stiff systems.</summary>
    /// <param name="model">It gains a variable and an equation for each state at each point.</param>
    /// <param name="rates">f.</param>
    /// <param name="start">x before the step. Where it is a variable or a number, the new variables start from that.</param>
    /// <param name="inputs">u.</param>
    /// <param name="duration">The length of the step.</param>
    /// <returns>The variables for x after the step.</returns>
    public static Variable[] Radau(
        Model model, SubFunction rates, IReadOnlyList<Expression> start, IReadOnlyList<Expression> inputs, Expression duration)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(start);
        ArgumentNullException.ThrowIfNull(inputs);
        ArgumentNullException.ThrowIfNull(duration);
        Require.Length(start.Count, CountStates(rates), nameof(start));
        Require.Length(inputs.Count, rates.InputCount - start.Count, nameof(inputs));

        // Row i gives h times the slope at point i of the cubic through the start and the three points. It is the inverse of Butcher's A.
        double r = Math.Sqrt(6);
        double[][] slopes =
        [
            [2 + r / 2, -1.2 + 29 * r / 30, 0.4 - 4 * r / 15],
            [-1.2 - 29 * r / 30, 2 - r / 2, 0.4 + 4 * r / 15],
            [-1 + 8 * r / 3, -1 - 8 * r / 3, 5],
        ];
        double[] guess = [.. start.Select(x => x is Variable variable ? variable.Start : x.IsConstant ? x.Number : 0)];
        Variable[][] points = Array.ConvertAll(slopes, _ => model.AddVariables(guess));
        for (int i = 0; i < points.Length; i++)
        {
            Expression[] f = rates.Of([.. points[i], .. inputs]);
            for (int j = 0; j < f.Length; j++)
            {
                model.AddConstraint(Expression.Dot(slopes[i], [.. points.Select(point => point[j] - start[j])]) == duration * f[j]);
            }
        }

        return points[^1];
    }

    private static int CountStates(SubFunction rates)
    {
        ArgumentNullException.ThrowIfNull(rates);
        return rates.OutputCount <= rates.InputCount
            ? rates.OutputCount
            : throw new ArgumentException($"{rates} has {rates.OutputCount} rates, but only {rates.InputCount} inputs.", nameof(rates));
    }

    /// <summary>x + h Σ weightᵢ kᵢ.</summary>
    private static Expression[] Advance(Expression[] x, Expression h, double[] weights, Expression[][] k) =>
        [.. x.Select((state, j) => state + h * Expression.Dot(weights, Array.ConvertAll(k, rate => rate[j])))];
}
