using HpcNlp.LinearAlgebra;

namespace HpcNlp.Problems;

/// <summary>Stands in for the gradient, the Jacobian or both, by finite differences.</summary>
internal sealed class MissingDerivatives(int variableCount, int constraintCount)
{
    private readonly FiniteDifferences ofObjective = new(variableCount, 1), ofConstraints = new(variableCount, constraintCount);
    private (Problem Problem, VectorFunction Objective, VectorFunction Constraints)? functions;
    private int evaluations;

    /// <summary>Writes ∇f, and returns at how many points it computed f.</summary>
    public int Gradient(Problem problem, ReadOnlySpan<double> x, double objective, Span<double> gradient)
    {
        (evaluations, ofObjective.Values[0]) = (0, objective);
        ofObjective.Differentiate(Bind(problem).Objective, problem, x, new MatrixSpan(gradient, 1, x.Length));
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
