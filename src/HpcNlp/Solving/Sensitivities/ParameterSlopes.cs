using HpcNlp.Modeling;
using HpcNlp.Solving.Faces;

namespace HpcNlp.Solving.Sensitivities;

/// <summary>The exact derivatives by a parameter, with x and y fixed. They come from formulas in which it is one more variable.</summary>
/// <param name="Objective">That of f.</param>
/// <param name="Rows">Those of c.</param>
/// <param name="Gradient">Those of the gradient of f − yᵀc, or of its negative if f is maximized.</param>
/// <param name="IsOnKink">Whether the parameter is on a kink of its own, such as 0 in |p|. These are then the slopes above it.</param>
internal sealed record ParameterSlopes(double Objective, double[] Rows, double[] Gradient, bool IsOnKink = false)
{
    /// <summary>A kink within this fraction of the parameter is at it.</summary>
    private const double Beside = 1e-10;

    public static ParameterSlopes Of(ModelProblem problem, Parameter parameter, SolveResult solution)
    {
        FreedParameter freed = problem.Formulas.Free(parameter);
        var extended = new ModelProblem(freed.Formulas);
        extended.CopyFrom(problem);
        extended.Data.CopyFrom(problem.Data);
        int[] PiecesAt(double other)
        {
            extended.Data.Set(parameter, other);
            return freed.PiecesTaken(extended.Data);
        }

        double value = problem.Data.Parameters[parameter.Index], step = Beside * (value == 0 ? 1 : Math.Abs(value));
        bool isOnKink = !PiecesAt(value - step).SequenceEqual(PiecesAt(value + step));
        return At(extended, solution, isOnKink ? value + step : value) with { IsOnKink = isOnKink };
    }

    private static ParameterSlopes At(ModelProblem extended, SolveResult solution, double value)
    {
        int n = solution.X.Length;
        double[] point = [.. solution.X, value], axis = [.. new double[n], 1], gradient = new double[n + 1];
        extended.TryGradient(point, gradient);

        var sparsity = ModelSparsity.TryCreate(extended.Functions.Compiled, withHessian: false, Array.MaxLength)!;
        double[] jacobian = new double[sparsity.Jacobian.Count], rows = new double[extended.ConstraintCount];
        sparsity.WriteJacobian(extended.Functions, point, jacobian);
        for (int i = 0; i < rows.Length; i++)
        {
            bool holdsParameter = sparsity.Jacobian.Row(i) is [.., int last] && last == n;
            rows[i] = holdsParameter ? jacobian[sparsity.Jacobian.Starts[i + 1] - 1] : 0;
        }

        return new(gradient[n], rows, Quadratic.Lagrangian(extended, point, solution.ConstraintMultipliers).Multiply(axis)[..n]);
    }
}
