using System.Collections.Concurrent;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Lifting;
using HpcNlp.Solving.Fitting;
using HpcNlp.Solving.Sensitivities;

namespace HpcNlp.Solving;

/// <summary>What a result keeps of a model, so that it can evaluate formulas later with the data of its own solve.</summary>
internal sealed class SolvedModel(ModelProblem problem, TimeSpan? timeLimit)
{
    private readonly int variableCount = problem.VariableCount, constraintCount = problem.ConstraintCount, version = problem.Version;
    private readonly CompiledModel? compiled = problem.IsPrepared ? problem.Functions.Compiled : null;
    private readonly double[][] sides = problem.KeepSides();
    private readonly bool maximizes = problem.Maximize, isLikelihood = problem.Model.IsLikelihood;
    private SolutionRates? rates;

    public Model Model { get; } = problem.Model;

    public ModelData Data { get; } = problem.Data.Snapshot();

    /// <summary>The outputs of the recursions and blocks that have been evaluated at the solution, so that each runs once.</summary>
    public ConcurrentDictionary<Expression, double[]> Blocks => field ??= new();

    public Diagnosis Diagnose(SolveResult result)
    {
        RequireUnchanged();
        ModelProblem solved = Model.ToProblem();
        solved.Data.CopyFrom(Data);
        Diagnosis diagnosis = Diagnoser.Examine(solved, result);
        Model.Release(solved);
        return diagnosis;
    }

    /// <summary>The report of a fit, or null. It borrows an evaluator of the model's, unless the model has changed since.</summary>
    public FitReport? Report(SolveResult result)
    {
        if (!double.IsFinite(result.Objective) || compiled is null || !(isLikelihood || (compiled.IsSumOfLosses && !maximizes)))
        {
            return null;
        }

        bool isCurrent = version == Model.Version;
        ModelProblem solved = Restore(isCurrent ? Model.ToProblem() : Copy());
        FitReport? report = FitStatistics.Finish(
            isLikelihood ? FitStatistics.PrepareLikelihood(solved, result) : FitStatistics.Prepare(solved, result), timeLimit);
        if (isCurrent)
        {
            Model.Release(solved);
        }

        return report;
    }

    public double[] Gradient(Expression expression, ReadOnlySpan<double> x)
    {
        var gradient = new double[Model.Variables.Count];
        if (Model.OwnScalar(expression, nameof(expression)) is Variable variable)
        {
            gradient[variable.Index] = 1;
        }
        else
        {
            var data = new ModelData(Model);
            data.CopyFrom(Data);
            new ModelFunctions(CompiledModel.Of(Model, gradient.Length, expression, [], default), data)
                .AddGradient([.. x, .. new double[gradient.Length - x.Length]], gradient);
        }

        return gradient.AsSpan(x.Length).ContainsAnyExcept(0)
            ? throw new ArgumentException($"{expression} holds a variable that was not in the model that was solved.", nameof(expression))
            : gradient[..x.Length];
    }

    /// <summary>Asks for a sensitivity. The first factors the KKT system, of the lifted model if there were kinks.</summary>
    public Sensitivity Differentiate(SolveResult result, Func<SolutionRates, Sensitivity> question)
    {
        if (result.Status != SolveStatus.Optimal || result.IsOnCorner)
        {
            throw new InvalidOperationException(result.IsOnCorner
                ? "The minimum is on a corner that could not be lifted, so it has no sensitivities."
                : $"Only an optimal result has sensitivities, and this one is {result.Status}.");
        }

        lock (sides)
        {
            return question(rates ??= new SolutionRates(Smooth(result), result.Lifted ?? result, result));
        }
    }

    private ModelProblem Smooth(SolveResult result)
    {
        ModelProblem solved = Restore(Copy());
        if (result.Lifted is null)
        {
            return solved;
        }

        RequireUnchanged();
        LiftedProblem? lifted = LiftedProblem.TryCreate(solved, default);
        return lifted is not null && lifted.TryLoad(solved, solved.Start) && lifted.VariableCount == result.Lifted.X.Length
            ? lifted
            : throw new InvalidOperationException("The kinks of the model cannot be lifted as they were in the solve.");
    }

    private ModelProblem Copy() => new(Model, variableCount, constraintCount, deadline => compiled ?? Model.Compile(deadline));

    private ModelProblem Restore(ModelProblem solved)
    {
        solved.Data.CopyFrom(Data);
        solved.RestoreSides(sides);
        solved.Maximize = maximizes;
        for (int j = 0; j < variableCount; j++)
        {
            (solved.Start[j], solved.TypicalSizes[j]) = (Model.Variables[j].Start, Model.Variables[j].TypicalSize);
        }

        return solved;
    }

    private void RequireUnchanged()
    {
        if (version != Model.Version)
        {
            throw new InvalidOperationException("The model has changed since this solve. Ask about the result before adding to it.");
        }
    }
}
