using HpcNlp.Modeling;

namespace HpcNlp.Solving.Sensitivities;

/// <summary>
/// The derivatives of f, c and the exact gradient of f − yᵀc by a parameter, with x and y fixed. The compiled model takes parameters for
/// constants, so these are central differences, extrapolated as Richardson did, from the step at which they agree best.
/// </summary>
internal static class ParameterSlopes
{
    private const double FirstStep = 1e-2, Cut = 4, Agreement = 1e-10;
    private const int MostSteps = 24;

    /// <summary>The entries of the gradient, then the rows, and then f.</summary>
    public static double[] Of(ModelProblem problem, Parameter parameter, SolveResult at)
    {
        var sparsity = ModelSparsity.TryCreate(problem.Functions.Compiled, withHessian: false, Array.MaxLength)!;
        double value = problem.Data.Parameters[parameter.Index], step = FirstStep * (value == 0 ? 1 : Math.Abs(value));
        double[] Evaluate(double p)
        {
            var (n, m) = (problem.VariableCount, problem.ConstraintCount);
            double[] all = new double[n + m + 1], jacobian = new double[sparsity.Jacobian.Count];
            problem.Data.Set(parameter, p);
            all[^1] = problem.Objective(at.X.AsSpan());
            problem.Constraints(at.X.AsSpan(), all.AsSpan(n, m));
            problem.TryGradient(at.X.AsSpan(), all.AsSpan(0, n));
            sparsity.WriteJacobian(problem.Functions, at.X.AsSpan(), jacobian);
            for (int i = 0; i < m; i++)
            {
                for (int k = sparsity.Jacobian.Starts[i]; k < sparsity.Jacobian.Starts[i + 1]; k++)
                {
                    all[sparsity.Jacobian.Columns[k]] -= at.ConstraintMultipliers[i] * jacobian[k];
                }
            }

            return all;
        }

        double[] Difference(double h) => [.. Evaluate(value + h).Zip(Evaluate(value - h), (a, b) => (a - b) / (value + h - (value - h)))];

        // A value that is small beside the other terms needs a longer step than its own size.
        double[] last = Difference(step), centre = Evaluate(value);
        while (step < FirstStep && step * Vectors.MaxNorm(last) < 1e-6 * Vectors.MaxNorm(centre)
            && Difference(step * Cut * Cut) is var longer && Vectors.AreFinite(longer))
        {
            (step, last) = (step * Cut * Cut, longer);
        }

        (double[] best, double[] estimate, double least) = (last, last, double.PositiveInfinity);
        for (int steps = 0; steps < MostSteps && !(least <= Agreement); steps++)
        {
            double[] next = Difference(step /= Cut), better = [.. next.Zip(last, (a, b) => a + (a - b) / (Cut * Cut - 1))];
            double change = Vectors.MaxNorm([.. better.Zip(estimate, (a, b) => a - b)]);
            double error = change == 0 ? 0 : change / Vectors.MaxNorm(better);
            if (error > least && least < Math.Sqrt(Agreement))
            {
                break; // rounding has taken over
            }

            (best, least) = error < least ? (better, error) : (best, least);
            (last, estimate) = (next, better);
        }

        problem.Data.Set(parameter, value);
        return best;
    }
}
