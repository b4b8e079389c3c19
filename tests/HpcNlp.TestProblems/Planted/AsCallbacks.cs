namespace HpcNlp.TestProblems.Planted;

/// <summary>Writes a <see cref="Statement"/> of smooth shapes as callbacks.</summary>
/// <param name="statement">The problem.</param>
/// <param name="order">The highest derivative that the callbacks give: 0, 1 or 2.</param>
public sealed class AsCallbacks(Statement statement, int order)
{
    private readonly PlantedProblem planted = statement.Problem;
    private readonly int n = statement.Problem.VariableCount, m = statement.Problem.Rows.Count;

    /// <summary>A fit must have no rows.</summary>
    public Problem Create()
    {
        Problem problem = planted.Measurements is { } data ? CreateFit(data) : CreateGeneral();
        for (int j = 0; j < n; j++)
        {
            (problem.Lower[j], problem.Upper[j]) = statement.Bounds(j);
        }

        for (int i = 0; i < m; i++)
        {
            (problem.ConstraintLower[i], problem.ConstraintUpper[i]) = statement.Sides(i);
        }

        return problem;
    }

    private CallbackProblem CreateGeneral() => new(statement.Start, Objective, new double[m], Constraints, new double[m])
    {
        Maximize = statement.ObjectiveUnit < 0,
        Gradient = order < 1 ? null : Gradient,
        Jacobian = order < 1 ? null : Jacobian,
        Hessian = order < 2 ? null : Hessian,
    };

    private LeastSquaresProblem CreateFit(Measurements data)
    {
        var (points, unit, loss) = statement.FitInUserUnits();
        void Residuals(ReadOnlySpan<double> x, Span<double> residuals)
        {
            double[] z = statement.ToNatural(x);
            for (int i = 0; i < points.Length; i++)
            {
                residuals[i] = unit * (data.Link(points[i].Form.Value(z)) - points[i].Target);
            }
        }

        void Slopes(ReadOnlySpan<double> x, Span<double> jacobian)
        {
            double[] z = statement.ToNatural(x);
            for (int i = 0; i < points.Length; i++)
            {
                AddSlopes(points[i].Form, unit * data.LinkSlope(points[i].Form.Value(z)), jacobian.Slice(i * n, n));
            }
        }

        return new(statement.Start, points.Length, Residuals) { Loss = loss, ResidualJacobian = order < 1 ? null : Slopes };
    }

    private double Objective(ReadOnlySpan<double> x) =>
        statement.ObjectiveUnit * planted.Objective(statement.ToNatural(x)) + statement.Constant;

    private void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        double[] z = statement.ToNatural(x);
        for (int i = 0; i < m; i++)
        {
            values[i] = statement.RowUnits[i] * planted.Rows[i].Value(z);
        }
    }

    private void Gradient(ReadOnlySpan<double> x, Span<double> gradient) =>
        WriteSlopes(planted.Terms, statement.ObjectiveUnit, statement.ToNatural(x), gradient);

    private void Jacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        double[] z = statement.ToNatural(x);
        for (int i = 0; i < m; i++)
        {
            WriteSlopes(planted.Rows[i].Terms, statement.RowUnits[i], z, jacobian.Slice(i * n, n));
        }
    }

    private void Hessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> rowWeights, Span<double> hessian)
    {
        double[] z = statement.ToNatural(x);
        AddCurvatures(planted.Terms, objectiveWeight * statement.ObjectiveUnit, z, hessian);
        for (int i = 0; i < m; i++)
        {
            AddCurvatures(planted.Rows[i].Terms, rowWeights[i] * statement.RowUnits[i], z, hessian);
        }
    }

    private void WriteSlopes(IEnumerable<Term> terms, double factor, double[] z, Span<double> gradient)
    {
        foreach (var (shape, arguments) in terms)
        {
            AddSlopes(arguments[0], factor * shape.Derivatives.First(arguments[0].Value(z)), gradient);
        }
    }

    private void AddCurvatures(IEnumerable<Term> terms, double factor, double[] z, Span<double> hessian)
    {
        foreach (var (shape, arguments) in terms)
        {
            Form form = arguments[0];
            double curvature = factor * shape.Derivatives.Second(form.Value(z));
            for (int k = 0; k < form.Columns.Length && curvature != 0; k++)
            {
                int j = form.Columns[k];
                AddSlopes(form, curvature * form.Weights[k] / statement.Units[j], hessian.Slice(j * n, n));
            }
        }
    }

    /// <summary>Adds a multiple of a form's gradient by x.</summary>
    private void AddSlopes(Form form, double factor, Span<double> gradient)
    {
        for (int k = 0; k < form.Columns.Length; k++)
        {
            gradient[form.Columns[k]] += factor * form.Weights[k] / statement.Units[form.Columns[k]];
        }
    }
}
