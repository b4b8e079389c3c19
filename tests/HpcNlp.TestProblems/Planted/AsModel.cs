using static HpcNlp.Expression;

namespace HpcNlp.TestProblems.Planted;

/// <summary>Writes a <see cref="Statement"/> as a <see cref="HpcNlp.Model"/>.</summary>
public sealed class AsModel
{
    /// <summary>A fit with more variables is written residual by residual, and not with a column for each variable.</summary>
    private const int MostColumns = 12;

    private readonly Statement statement;
    private readonly Parameter[] offsets;
    private readonly Expression[] z;

    /// <param name="statement">The problem.</param>
    /// <param name="hasParameters">Whether the offsets are parameters, so that a batch can solve moved statements.</param>
    public AsModel(Statement statement, bool hasParameters = false)
    {
        this.statement = statement;
        offsets = hasParameters ? Model.AddParameters(statement.Offsets) : [];
        z = [.. statement.Start.Select((start, j) =>
        {
            var (lower, upper) = statement.Bounds(j);
            Expression scaled = Model.AddVariable(lower, upper, start) / statement.Units[j];
            return hasParameters ? scaled - offsets[j] : statement.Offsets[j] == 0 ? scaled : scaled - statement.Offsets[j];
        })];
        foreach (var (i, row) in statement.Problem.Rows.Index())
        {
            var (lower, upper) = statement.Sides(i);
            Model.AddConstraint(lower, statement.RowUnits[i] * Total(row.Terms), upper);
        }

        if (statement.Problem.Measurements is { } data)
        {
            SetFit(data);
        }
        else
        {
            Expression objective = statement.ObjectiveUnit * Total(statement.Problem.Terms) + statement.Constant;
            Model.SetObjective(objective, maximizes: statement.ObjectiveUnit < 0);
        }
    }

    public Model Model { get; } = new();

    public void Describe(Statement moved, Scenario scenario)
    {
        scenario.SetValues(offsets, moved.Offsets);
        scenario.SetStarts(Model.Variables, moved.Start);
        foreach (Variable variable in Model.Variables)
        {
            var (lower, upper) = moved.Bounds(variable.Index);
            scenario.SetBounds(variable, lower, upper);
        }
    }

    private Expression Total(IEnumerable<Term> terms) => Sum(terms.Select(term => term.Formula(z)));

    private void SetFit(Measurements data)
    {
        var (points, unit, loss) = statement.FitInUserUnits();
        if (z.Length > MostColumns)
        {
            Model.MinimizeSquares(points.Select(point => unit * (data.Link(point.Form.Formula(z)) - point.Target)), loss: loss);
            return;
        }

        Column ColumnOf(Func<(Form Form, double Target), double> entry) => Model.AddColumn([.. points.Select(entry)]);
        double WeightOf(Form form, int j) => Array.IndexOf(form.Columns, j) is >= 0 and int k ? form.Weights[k] : 0;
        Expression line = Sum(z.Select((one, j) => one * ColumnOf(point => WeightOf(point.Form, j))));
        Expression curve = data.Link(line + ColumnOf(point => point.Form.Constant));
        Model.MinimizeSquares(unit * (curve - ColumnOf(point => point.Target)), loss: loss);
    }
}
