using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling;

/// <summary>A compiled model behind the callback contract. It serves one thread at a time.</summary>
internal sealed class ModelProblem(Model model, Tape tape) : Problem(tape.VariableCount, tape.Constraints.Length)
{
    private readonly Evaluator evaluator = new(tape);

    public Model Model => model;

    public Tape Tape => tape;

    internal override bool AlwaysGivesHessian => true;

    internal override bool IsObjectiveLinear => tape.Objective.Degree <= 1;

    internal override bool IsQuadraticProgram { get; } =
        tape.Objective.Degree <= 2 && Array.TrueForAll(tape.Constraints, row => row.Degree <= 1);

    /// <summary>Takes the model's present sense, bounds, starts and parameters.</summary>
    public void Load()
    {
        Maximize = model.Maximizes;
        for (var j = 0; j < VariableCount; j++)
        {
            var variable = model.Variables[j];
            (Lower[j], Upper[j], Start[j]) = (variable.Lower, variable.Upper, variable.Start);
            TypicalSizes[j] = variable.TypicalSize;
        }

        for (var i = 0; i < ConstraintCount; i++)
        {
            var constraint = model.Constraints[i];
            (ConstraintLower[i], ConstraintUpper[i]) = (constraint.Lower, constraint.Upper);
        }

        var parameters = ChangeParameters();
        for (var k = 0; k < parameters.Length; k++)
        {
            parameters[k] = model.Parameters[k].Value;
        }
    }

    /// <summary>The parameters, to be written before the next evaluation.</summary>
    public Span<double> ChangeParameters() => evaluator.ChangeParameters();

    public override double Objective(ReadOnlySpan<double> x)
    {
        evaluator.MoveTo(x);
        return evaluator.Value(tape.Objective);
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        evaluator.MoveTo(x);
        var rows = tape.Constraints;
        for (var i = 0; i < rows.Length; i++)
        {
            values[i] = evaluator.Value(rows[i]);
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        evaluator.DifferentiateAt(x);
        evaluator.AddGradient(tape.Objective, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        evaluator.DifferentiateAt(x);
        var rows = tape.Constraints;
        for (var i = 0; i < rows.Length; i++)
        {
            evaluator.AddGradient(rows[i], jacobian.Slice(i * x.Length, x.Length));
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        evaluator.DifferentiateAt(x);
        evaluator.AddHessian(objectiveWeight, constraintWeights, hessian);
        return true;
    }

    public override string VariableName(int index) => model.Variables[index].Name;

    public override string ConstraintName(int index) => model.Constraints[index].Name;

    internal override bool IsLinear(int constraint) => tape.Constraints[constraint].Degree <= 1;
}
