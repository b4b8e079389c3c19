using HpcNlp.Modeling;
using static HpcNlp.Expression;

namespace HpcNlp.C.Curves;

/// <summary>As hpcnlp_step. The operation is a place in the tables of <see cref="CurveShape"/>.</summary>
internal readonly record struct Step(int Operation, int A, int B);

/// <summary>All that decides how a fit of a formula compiles. Its data do not.</summary>
internal sealed record CurveShape(int ParameterCount, int ColumnCount, Step[] Steps, double[] Constants, bool HasWeights, Loss Loss)
{
    private const int Parameter = 0, Column = 1, Constant = 2, FirstUnary = 3;

    // In the order of hpcnlp_operation.
    private static readonly Func<Expression, Expression>[] Unary =
    [
        a => -a, Abs, Sqrt, Exp, Expm1, Log, Log1p, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Erf, NormalCdf,
        LogGamma, Softplus,
    ];

    private static readonly Func<Expression, Expression, Expression>[] Binary =
        [(a, b) => a + b, (a, b) => a - b, (a, b) => a * b, (a, b) => a / b, Pow, Atan2, Min, Max, (a, b) => Apply(Operator.When, a, b)];

    public bool Matches(CurveShape other) => (ParameterCount, ColumnCount, HasWeights, Loss)
        == (other.ParameterCount, other.ColumnCount, other.HasWeights, other.Loss)
        && Steps.AsSpan().SequenceEqual(other.Steps) && Constants.AsSpan().SequenceEqual(other.Constants);

    /// <summary>The result of the last step.</summary>
    public Expression Build(Variable[] parameters, Column[] columns)
    {
        var results = new Expression[Steps.Length];
        for (int k = 0; k < Steps.Length; k++)
        {
            var (operation, a, b) = Steps[k];
            results[k] = operation switch
            {
                Parameter => parameters[Checked(a, parameters.Length, "parameter")],
                Column => columns[Checked(a, columns.Length, "column")],
                Constant => (Expression)Constants[Checked(a, Constants.Length, "constant")],
                _ when (uint)(operation - FirstUnary) < Unary.Length => Unary[operation - FirstUnary](Earlier(a)),
                _ => Binary[Checked(operation - FirstUnary - Unary.Length, Binary.Length, "operation")](Earlier(a), Earlier(b)),
            };

            Expression Earlier(int step) => results[Checked(step, k, "earlier step")];

            int Checked(int index, int count, string kind) =>
                (uint)index < count ? index : throw new ArgumentException($"Step {k} of the formula, {Steps[k]}, names no {kind}.");
        }

        return results is [.., var last] ? last : throw new ArgumentException("The formula has no steps.");
    }
}
