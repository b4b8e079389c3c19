using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Groups;

namespace HpcNlp.Modeling;

/// <summary>Evaluates a <see cref="CompiledModel"/> with some data: the tape first, and then each group. It serves one thread.</summary>
internal sealed class ModelFunctions
{
    private readonly ModelData data;
    private readonly GroupEvaluator[] groups;

    /// <summary>The weights of a Hessian: those of the constraints, and then the objective's.</summary>
    private readonly double[] weights;

    public ModelFunctions(CompiledModel compiled, ModelData data)
    {
        (Compiled, this.data, Rest) = (compiled, data, new Evaluator(compiled.Rest, data));
        weights = compiled.Groups.Length > 0 ? new double[compiled.Rest.Constraints.Length + 1] : [];
        groups = Array.ConvertAll(compiled.Groups, group => new GroupEvaluator(group, Rest.Values, weights, data));
    }

    public CompiledModel Compiled { get; }

    public Evaluator Rest { get; }

    public double Objective(ReadOnlySpan<double> x)
    {
        Rest.MoveTo(x, data);
        double sum = Rest.Value(Rest.Tape.Objective);
        foreach (GroupEvaluator group in groups)
        {
            sum += group.Group.IsObjective ? group.Sum() : 0;
        }

        return sum;
    }

    public void WriteConstraints(ReadOnlySpan<double> x, Span<double> values)
    {
        Rest.MoveTo(x, data);
        Polynomial[] rows = Rest.Tape.Constraints;
        Compiled.Affine.Write(x, values);
        foreach (int i in Compiled.Affine.Others)
        {
            values[i] = Rest.Value(rows[i]);
        }

        foreach (GroupEvaluator group in groups)
        {
            if (!group.Group.IsObjective)
            {
                group.AddValues(values);
            }
        }
    }

    public void AddGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        DifferentiateAt(x).AddGradient(Rest.Tape.Objective, gradient);
        AddGroupJacobians(Compiled.Gradient, gradient);
    }

    public void AddDenseJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        Polynomial[] rows = DifferentiateAt(x).Tape.Constraints;
        for (int i = 0; i < rows.Length; i++)
        {
            Rest.AddGradient(rows[i], jacobian.Slice(i * x.Length, x.Length));
        }

        AddGroupJacobians(Compiled.DenseJacobian, jacobian);
    }

    /// <summary>Readies the gradients and the Hessian, and returns the evaluator of the tape.</summary>
    public Evaluator DifferentiateAt(ReadOnlySpan<double> x)
    {
        Rest.MoveTo(x, data);
        Rest.Differentiate();
        return Rest;
    }

    /// <summary>Adds the groups' entries, at the last point.</summary>
    public void AddGroupJacobians(int[][][] places, Span<double> entries)
    {
        for (int g = 0; g < groups.Length; g++)
        {
            if (places[g].Length > 0)
            {
                groups[g].AddJacobian(places[g], entries);
            }
        }
    }

    /// <inheritdoc cref="AddGroupJacobians"/>
    public void AddGroupHessians(double objectiveWeight, ReadOnlySpan<double> constraintWeights, int[][][] places, Span<double> entries)
    {
        if (groups.Length > 0)
        {
            constraintWeights.CopyTo(weights);
            weights[^1] = objectiveWeight;
        }

        for (int g = 0; g < groups.Length; g++)
        {
            groups[g].AddHessian(places[g], entries);
        }
    }
}
