namespace HpcNlp.TestProblems;

/// <summary>A published problem, at its standard start, with its published optimal value.</summary>
public sealed record Textbook(string Name, Model Model, double Optimum)
{
    /// <summary>A problem in variables that share their bounds.</summary>
    public static Textbook Create(
        string name,
        double optimum,
        ReadOnlySpan<double> start,
        Func<Variable[], Expression> objective,
        Func<Variable[], IEnumerable<Relation>> constraints,
        double lower = double.NegativeInfinity,
        double upper = double.PositiveInfinity)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(start.Length, lower, upper, start);
        model.Minimize(objective(x));
        foreach (Relation constraint in constraints(x))
        {
            model.AddConstraint(constraint);
        }

        return new Textbook(name, model, optimum);
    }

    /// <summary>Turns the model's bounds into constraints, for comparison with a paper that knows no bounds.</summary>
    public Textbook MoveBoundsToConstraints()
    {
        foreach (Variable x in Model.Variables)
        {
            if (double.IsFinite(x.Lower))
            {
                Model.AddConstraint(x >= x.Lower);
            }

            if (double.IsFinite(x.Upper))
            {
                Model.AddConstraint(x <= x.Upper);
            }

            (x.Lower, x.Upper) = (double.NegativeInfinity, double.PositiveInfinity);
        }

        return this;
    }
}
