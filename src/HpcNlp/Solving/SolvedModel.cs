using System.Collections.Concurrent;
using HpcNlp.Modeling;
using HpcNlp.Solving.Fitting;

namespace HpcNlp.Solving;

/// <summary>What a result keeps of a model, so that it can evaluate formulas later with the data of its own solve.</summary>
internal sealed class SolvedModel(ModelProblem problem)
{
    private readonly int variableCount = problem.VariableCount, constraintCount = problem.ConstraintCount, version = problem.Version;
    private readonly CompiledModel? compiled = problem.IsPrepared ? problem.Functions.Compiled : null;

    public Model Model { get; } = problem.Model;

    public ModelData Data { get; } = problem.Data.Snapshot();

    /// <summary>The outputs of the recursions and blocks that have been evaluated at the solution, so that each runs once.</summary>
    public ConcurrentDictionary<Expression, double[]> Blocks => field ??= new();

    public Diagnosis Diagnose(SolveResult result)
    {
        if (version != Model.Version)
        {
            throw new InvalidOperationException("The model has changed since this solve. Diagnose the result before adding to it.");
        }

        ModelProblem solved = Model.ToProblem();
        solved.Data.CopyFrom(Data);
        Diagnosis diagnosis = Diagnoser.Examine(solved, result);
        Model.Release(solved);
        return diagnosis;
    }

    /// <summary>The report of a fit. It borrows an evaluator of the model's, unless the model has changed since.</summary>
    public FitReport Report(ReadOnlySpan<double> x, bool[] isActive)
    {
        bool isCurrent = version == Model.Version;
        ModelProblem solved = isCurrent ? Model.ToProblem() : new ModelProblem(Model, variableCount, constraintCount, _ => compiled!);
        solved.Data.CopyFrom(Data);
        solved.Maximize = false;
        FitReport report = FitStatistics.Compute(solved, x, isActive);
        if (isCurrent)
        {
            Model.Release(solved);
        }

        return report;
    }
}
