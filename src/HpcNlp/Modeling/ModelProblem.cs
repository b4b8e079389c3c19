using HpcNlp.Modeling.Differentiation;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling;

/// <summary>A model behind the callback contract, with its own copy of the data. It serves one thread at a time.</summary>
internal class ModelProblem : Problem
{
    private readonly Func<Deadline, CompiledModel> compile;
    private ModelFunctions? functions;
    private double[][] sides = [];

    /// <summary>The model as it is. It is compiled when it is first needed.</summary>
    public ModelProblem(Model model)
        : this(model, model.Variables.Count, model.Constraints.Count, model.Compile)
    {
    }

    /// <summary>Other functions of a model's data, which may have more variables.</summary>
    public ModelProblem(Model model, int variableCount, int constraintCount, Func<Deadline, CompiledModel> compile)
        : base(variableCount, constraintCount)
    {
        this.compile = compile;
        Model = model;
        Version = model.Version;
        Data = new ModelData(model) { Bounds = this };
    }

    public Model Model { get; }

    /// <summary>The <see cref="Model.Version"/> that it was made for.</summary>
    public int Version { get; }

    public ModelData Data { get; }

    public bool IsPrepared => functions is not null;

    public ModelFunctions Functions => functions ?? Prepare(default);

    public Tape Tape => Functions.Compiled.Whole;

    internal override bool AlwaysGivesHessian => true;

    internal override bool HasBranches => Model.HasKinks || Array.Exists(Tape.Code, step => step.Operator == Operator.When);

    internal override bool IsObjectiveLinear => Tape.Objective.Degree <= 1;

    internal override bool IsObjectiveQuadratic => Tape.Objective.Degree <= 2;

    internal override bool AreRowsLinear => Tape.CurvedRows.Length == 0;

    internal override (object?, object?) Structure => (Tape, null);

    internal override IResiduals? Residuals => !Maximize && Functions.Compiled.IsSumOfLosses ? SumOfLosses : null;

    private ModelResiduals SumOfLosses => field ??= new ModelResiduals(Model, Functions, Data);

    /// <summary>Compiles the model, unless that has been done.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public ModelFunctions Prepare(Deadline deadline) => functions ??= new ModelFunctions(compile(deadline), Data);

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

    /// <summary>Its bounds and sides as they are now, for a result to keep. Results share them while they stay the same.</summary>
    public double[][] KeepSides() =>
        sides is [var lower, var upper, var rowLower, var rowUpper] && Lower.SequenceEqual(lower) && Upper.SequenceEqual(upper)
        && ConstraintLower.SequenceEqual(rowLower) && ConstraintUpper.SequenceEqual(rowUpper)
            ? sides
            : sides = [[.. Lower], [.. Upper], [.. ConstraintLower], [.. ConstraintUpper]];

    /// <summary>Takes back what <see cref="KeepSides"/> gave.</summary>
    public void RestoreSides(double[][] kept)
    {
        kept[0].CopyTo(Lower);
        kept[1].CopyTo(Upper);
        kept[2].CopyTo(ConstraintLower);
        kept[3].CopyTo(ConstraintUpper);
    }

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
