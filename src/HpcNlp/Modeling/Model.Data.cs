using HpcNlp.Modeling;
using HpcNlp.Modeling.Rows;

namespace HpcNlp;

public sealed partial class Model
{
    private readonly List<Column> columns = [];

    internal IReadOnlyList<Column> Columns => columns;

    internal bool IsLikelihood { get; private set; }

    /// <summary>Adds a copy of an array of data, named data[index] by default.</summary>
    /// <exception cref="ArgumentException">A value is not finite.</exception>
    public Column AddColumn(ReadOnlySpan<double> values, string? name = null) =>
        Add(columns, new Column(this, columns.Count, name ?? $"data[{columns.Count}]", values));

    /// <summary>Makes the objective Σ loss(√wᵢ rᵢ) over the rows of some columns, to be minimized.</summary>
    /// <param name="residual">r, a formula in the variables and the columns.</param>
    /// <param name="weight">w, usually a column. For a measurement with the standard deviation σ it is 1/σ².</param>
    /// <param name="loss">The square by default.</param>
    public void MinimizeSquares(Expression residual, Expression? weight = null, Loss loss = default)
    {
        ArgumentNullException.ThrowIfNull(residual);
        if (weight is Column column)
        {
            column.HoldWeights();
        }

        Expression term = Expression.WeightedLoss(residual, weight, loss);
        Minimize(term.Holds(Contents.Columns) ? Expression.SumRows(term) : term);
    }

    /// <summary>Makes the objective Σ loss(√wᵢ rᵢ), to be minimized.</summary>
    /// <param name="residuals">r. One that holds columns stands for all its rows.</param>
    /// <param name="weights">w, one for each entry of the residuals; or empty for 1.</param>
    /// <param name="loss">The square by default.</param>
    public void MinimizeSquares(IEnumerable<Expression> residuals, ReadOnlySpan<double> weights = default, Loss loss = default)
    {
        ArgumentNullException.ThrowIfNull(residuals);
        Expression[] terms = [.. residuals];
        Require.Length(weights, weights.IsEmpty ? 0 : terms.Length);
        Require.Weights(weights, nameof(weights));
        for (int i = 0; i < terms.Length; i++)
        {
            ArgumentNullException.ThrowIfNull(terms[i], nameof(residuals));
            Expression term = Expression.WeightedLoss(terms[i], weights.IsEmpty ? null : Expression.Constant(weights[i]), loss);
            terms[i] = term.Holds(Contents.Columns) ? Expression.SumRows(term) : term;
        }

        Minimize(Expression.Sum(terms));
    }

    /// <summary>Maximizes the logarithm of a likelihood. The result's <see cref="SolveResult.Fit"/> then has standard errors.</summary>
    public void MaximizeLikelihood(Expression logLikelihood)
    {
        Maximize(logLikelihood);
        IsLikelihood = true;
    }

    /// <summary>Adds a constraint for each row of the columns in a relation, named name[0], name[1] and so on.</summary>
    public Constraint[] AddConstraints(Relation relation, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(relation);
        var (lower, body, upper) = relation.ToRange();
        var formula = new RowFormula(body, nameof(relation));
        Expression[] rows = RowBlock.Split(formula, formula.CountRows(column => column.Data.Length));
        return [.. rows.Select((row, i) => AddConstraint(lower, row, upper, Subscript(name, i)))];
    }

    /// <summary>The objective, the constraints and the bounds, a line each. A long model is cut short.</summary>
    public override string ToString() => ModelPrinter.Print(this);
}
