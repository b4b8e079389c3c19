using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Problems;

/// <summary>Stands in for the gradient, the Jacobian or both, by finite differences.</summary>
internal sealed class MissingDerivatives(int variableCount, int constraintCount)
{
    /// <summary>The share of the gradient that rounding may be, and the longest step that is taken to keep it so.</summary>
    private const double LargestNoise = 1e-5, LongestStep = 1e-2;

    private readonly FiniteDifferences ofObjective = new(variableCount, 1), ofConstraints = new(variableCount, constraintCount);
    private (Problem Problem, VectorFunction Objective, VectorFunction Constraints)? functions;
    private int evaluations;

    /// <summary>Writes ∇f, and returns at how many points it computed f.</summary>
    public int Gradient(Problem problem, ReadOnlySpan<double> x, double objective, Span<double> gradient)
    {
        (evaluations, ofObjective.Values[0]) = (0, objective);
        var row = new MatrixSpan(gradient, 1, x.Length);
        ofObjective.Differentiate(Bind(problem).Objective, problem, x, row);

        // Where f is large beside its gradient, the usual step sees little but rounding.
        double step = Vectors.Epsilon * Math.Abs(objective) / (LargestNoise * Math.Max(1, Vectors.MaxNorm(gradient)));
        if (step > FiniteDifferences.RelativeStep)
        {
            ofObjective.Differentiate(Bind(problem).Objective, problem, x, row, Math.Min(step, LongestStep));
        }

        return evaluations;
    }

    /// <summary>c(x), for the caller to write before <see cref="Jacobian"/>.</summary>
    public Span<double> Constraints => ofConstraints.Values;

    public void Jacobian(Problem problem, ReadOnlySpan<double> x, MatrixSpan jacobian) =>
        ofConstraints.Differentiate(Bind(problem).Constraints, problem, x, jacobian);

    private (Problem Problem, VectorFunction Objective, VectorFunction Constraints) Bind(Problem problem)
    {
        if (functions?.Problem != problem)
        {
            functions = (problem, Objective, problem.Constraints);
        }

        return functions!.Value;
    }

    private void Objective(ReadOnlySpan<double> x, Span<double> value)
    {
        evaluations++;
        value[0] = functions!.Value.Problem.Objective(x);
    }
}
