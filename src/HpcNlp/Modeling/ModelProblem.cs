using HpcNlp.Modeling.Differentiation;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling;

/// <summary>A model behind the callback contract, with its own copy of the data. It serves one thread at a time.</summary>
internal class ModelProblem : Problem
{
    private readonly Func<Deadline, Tape> compile;
    private Evaluator? evaluator;

    /// <summary>The model as it is. It is compiled when it is first needed.</summary>
    public ModelProblem(Model model)
        : this(model, model.Variables.Count, model.Constraints.Count, model.Compile)
    {
    }

    /// <summary>Other functions of a model's data, which may have more variables.</summary>
    public ModelProblem(Model model, int variableCount, int constraintCount, Func<Deadline, Tape> compile)
        : base(variableCount, constraintCount)
    {
        this.compile = compile;
        Model = model;
        Version = model.Version;
        Data = new ModelData(model);
    }

    public Model Model { get; }

    /// <summary>The <see cref="Model.Version"/> that it was made for.</summary>
    public int Version { get; }

    public ModelData Data { get; }

    public bool IsPrepared => evaluator is not null;

    public Tape Tape => (evaluator ?? Prepare(default)).Tape;

    public Evaluator Evaluator
    {
        get
        {
            Evaluator ready = evaluator ?? Prepare(default);
            ready.Take(Data);
            return ready;
        }
    }

    internal override bool AlwaysGivesHessian => true;

    internal override bool HasBranches => Model.HasKinks || Array.Exists(Tape.Code, step => step.Operator == Operator.When);

    internal override bool IsObjectiveLinear => Tape.Objective.Degree <= 1;

    internal override bool IsObjectiveQuadratic => Tape.Objective.Degree <= 2;

    internal override bool AreRowsLinear => Tape.CurvedRows.Length == 0;

    internal override (object?, object?) Structure => (Tape, null);

    internal override IResiduals? Residuals => !Maximize && Evaluator.Tape.IsSumOfLosses ? SumOfLosses : null;

    private TapeResiduals SumOfLosses => field ??= new TapeResiduals(Tape, Evaluator);

    /// <summary>Compiles the model, unless that has been done.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public Evaluator Prepare(Deadline deadline) => evaluator ??= new Evaluator(compile(deadline), Data);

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

    public override double Objective(ReadOnlySpan<double> x)
    {
        Evaluator at = Evaluator;
        at.MoveTo(x);
        return at.Value(at.Tape.Objective);
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        Evaluator at = Evaluator;
        at.MoveTo(x);
        var rows = at.Tape.Constraints;
        for (var i = 0; i < rows.Length; i++)
        {
            values[i] = at.Value(rows[i]);
        }
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Evaluator at = Evaluator;
        at.DifferentiateAt(x);
        at.AddGradient(at.Tape.Objective, gradient);
        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian)
    {
        Evaluator at = Evaluator;
        at.DifferentiateAt(x);
        var rows = at.Tape.Constraints;
        for (var i = 0; i < rows.Length; i++)
        {
            at.AddGradient(rows[i], jacobian.Slice(i * x.Length, x.Length));
        }

        return true;
    }

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian)
    {
        Evaluator at = Evaluator;
        at.DifferentiateAt(x);
        var sink = new DenseSink(hessian, x.Length);
        at.AddHessian(objectiveWeight, constraintWeights, ref sink);
        return true;
    }

    public override string VariableName(int index) =>
        index < Model.Variables.Count ? Model.Variables[index].Name : base.VariableName(index);

    public override string ConstraintName(int index) =>
        index < Model.Constraints.Count ? Model.Constraints[index].Name : base.ConstraintName(index);

    internal override Sparsity? FindSparsity(bool withHessian, long mostEntries, bool fitsDense) =>
        TapeSparsity.TryCreate(Tape, withHessian, mostEntries);

    internal override bool IsLinear(int constraint) => Tape.Constraints[constraint].Degree <= 1;
}
