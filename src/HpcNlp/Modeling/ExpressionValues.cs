using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling;

/// <summary>Evaluates expressions that are no part of a model's own tape.</summary>
internal static class ExpressionValues
{
    /// <summary>A problem whose constraints are the expressions.</summary>
    public static ModelProblem Compile(Model model, Expression[] expressions) => new(
        model, model.Variables.Count, expressions.Length,
        deadline => TapeCompiler.Compile(model, model.Variables.Count, 0, expressions, deadline));

    /// <summary>The values at x, with some data. A variable that the model has gained since is NaN.</summary>
    public static double[] Of(Model model, ModelData data, Expression[] expressions, ReadOnlySpan<double> x)
    {
        ModelProblem problem = Compile(model, expressions);
        problem.Data.CopyFrom(data);
        problem.Start.Fill(double.NaN);
        x.CopyTo(problem.Start);
        var values = new double[expressions.Length];
        problem.Constraints(problem.Start, values);
        return values;
    }

    /// <summary>The value in each row of a formula that holds columns.</summary>
    public static double[] OfRows(Model model, ModelData data, Expression expression, ReadOnlySpan<double> x)
    {
        var formula = new RowFormula(expression, nameof(expression));
        var current = new ModelData(model);
        current.CopyFrom(data);
        var rows = new RowEvaluator(formula, current.Columns);
        var values = new double[rows.RowCount];
        rows.WriteRows(Of(model, data, [.. formula.Arguments.Select(argument => argument.Node)], x), formula.Output, values);
        return values;
    }
}
