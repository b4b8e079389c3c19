using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>The data of one solve of a <see cref="Model"/> in a batch. What is not set keeps the model's own value.</summary>
/// <remarks>A scenario is valid only during the call that receives it, and never changes the model.</remarks>
public sealed class Scenario
{
    internal Scenario(Model model) => Problem = model.CreateProblem();

    internal ModelProblem Problem { get; }

    /// <summary>Sets a parameter.</summary>
    public void SetValue(Parameter parameter, double value)
    {
        Problem.Model.Own(parameter, nameof(parameter));
        Problem.Data.Set(parameter, ModelChecks.Finite(value, "value", parameter.Name));
    }

    /// <summary>Sets each of some parameters.</summary>
    public void SetValues(IReadOnlyList<Parameter> parameters, ReadOnlySpan<double> values)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        Require.Length(values.Length, parameters.Count, nameof(values));
        for (var k = 0; k < values.Length; k++)
        {
            SetValue(parameters[k], values[k]);
        }
    }

    /// <summary>Sets the data of a column to a copy of these.</summary>
    public void SetValues(Column column, ReadOnlySpan<double> values)
    {
        Problem.Model.Own(column, nameof(column));
        Problem.Data.Set(column, column.Copy(values));
    }

    /// <summary>Sets where a variable starts.</summary>
    public void SetStart(Variable variable, double start)
    {
        Problem.Model.Own(variable, nameof(variable));
        Problem.Start[variable.Index] = ModelChecks.Finite(start, "start", variable.Name);
    }

    /// <summary>Sets where each of some variables starts.</summary>
    public void SetStarts(IReadOnlyList<Variable> variables, ReadOnlySpan<double> starts)
    {
        ArgumentNullException.ThrowIfNull(variables);
        Require.Length(starts.Length, variables.Count, nameof(starts));
        for (var j = 0; j < starts.Length; j++)
        {
            SetStart(variables[j], starts[j]);
        }
    }

    /// <summary>Sets the bounds of a variable. Equal bounds fix it.</summary>
    public void SetBounds(Variable variable, double lower, double upper)
    {
        Problem.Model.Own(variable, nameof(variable));
        ModelChecks.Bounds(lower, upper, variable.Name);
        (Problem.Lower[variable.Index], Problem.Upper[variable.Index]) = (lower, upper);
    }

    /// <summary>Sets the bounds of a constraint. Equal bounds make it an equality.</summary>
    public void SetBounds(Constraint constraint, double lower, double upper)
    {
        ArgumentNullException.ThrowIfNull(constraint);
        if (constraint.Owner != Problem.Model)
        {
            throw new ArgumentException($"The constraint {constraint} belongs to another model.", nameof(constraint));
        }

        ModelChecks.Bounds(lower, upper, constraint.Name);
        (Problem.ConstraintLower[constraint.Index], Problem.ConstraintUpper[constraint.Index]) = (lower, upper);
    }
}
