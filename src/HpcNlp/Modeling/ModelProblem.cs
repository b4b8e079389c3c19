using HpcNlp.Modeling.Differentiation;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling;

/// <summary>A model behind the callback contract, with its own copy of the data. It serves one thread at a time.</summary>
internal class ModelProblem : Problem
{
    private ModelFunctions? functions;
    private ModelSettings settings = ModelSettings.None;

    /// <param name="formulas">They are compiled when they are first needed.</param>
    /// <param name="compiled">A compiled form of them to use in place of their own.</param>
    public ModelProblem(Formulas formulas, CompiledModel? compiled = null)
        : base(formulas.VariableCount, formulas.Rows.Length)
    {
        Formulas = formulas;
        Data = new ModelData(Model) { Bounds = this };
        functions = compiled is null ? null : new ModelFunctions(compiled, Data);
    }

    public Formulas Formulas { get; }

    public Model Model => Formulas.Model;

    public ModelData Data { get; }

    public ModelFunctions Functions => functions ?? Prepare(default);

    public Tape Tape => Functions.Compiled.Whole;

    internal override bool AlwaysGivesHessian => true;

    internal override bool HasOwnDerivatives => true;

    internal override bool HasBranches => Formulas.HasKinks || Array.Exists(Tape.Code, step => step.Operator == Operator.When);

    internal override bool IsObjectiveLinear => Tape.Objective.Degree <= 1;

    internal override bool IsObjectiveQuadratic => Tape.Objective.Degree <= 2;

    internal override bool AreRowsLinear => Tape.CurvedRows.Length == 0;

    internal override (object?, object?) Structure => (Tape, null);

    internal override IResiduals? Residuals => !Maximize && Functions.Compiled.IsSumOfLosses ? SumOfLosses : null;

    private ModelResiduals SumOfLosses => field ??= new ModelResiduals(Model, Functions, Data);

    /// <summary>Compiles the model, unless that has been done.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public ModelFunctions Prepare(Deadline deadline) => functions ??= new ModelFunctions(Formulas.Compile(deadline), Data);

    /// <summary>Takes the model's present sense, bounds, starts and data.</summary>
    public void Load()
    {
        Maximize = Model.Maximizes;
        for (var j = 0; j < VariableCount; j++)
        {
            var variable = Model.Variables[j];
            (Lower[j], Upper[j], Start[j]) = (variable.Lower, variable.Upper, variable.Start);
            TypicalSizes[j] = variable.TypicalSize;
        }

        for (var i = 0; i < ConstraintCount; i++)
        {
            var constraint = Model.Constraints[i];
            (ConstraintLower[i], ConstraintUpper[i]) = (constraint.Lower, constraint.Upper);
        }

        Data.Load(Model);
    }

    /// <summary>Its settings as they are now, for a result to keep.</summary>
    public ModelSettings KeepSettings() => settings = settings.UpdatedFrom(this);

    public override double Objective(ReadOnlySpan<double> x) => Functions.Objective(x);

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => Functions.WriteConstraints(x, values);

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Functions.AddGradient(x, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        Functions.AddDenseJacobian(x, jacobian);
        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        var sink = new DenseSink(hessian, x.Length);
        Functions.DifferentiateAt(x).AddHessian(objectiveWeight, constraintWeights, ref sink);
        Functions.AddGroupHessians(objectiveWeight, constraintWeights, Functions.Compiled.DenseHessian, hessian);
        return true;
    }

    public override string VariableName(int index) =>
        index < Model.Variables.Count ? Model.Variables[index].Name : base.VariableName(index);

    public override string ConstraintName(int index) =>
        index < Model.Constraints.Count ? Model.Constraints[index].Name : base.ConstraintName(index);

    internal override Sparsity? FindSparsity(bool withHessian, long mostEntries, bool fitsDense) =>
        ModelSparsity.TryCreate(Functions.Compiled, withHessian, mostEntries);

    internal override bool IsLinear(int constraint) => Tape.Constraints[constraint].Degree <= 1;
}
