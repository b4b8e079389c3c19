using System.Collections.Concurrent;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Lifting;
using HpcNlp.Solving.Fitting;
using HpcNlp.Solving.Sensitivities;

namespace HpcNlp.Solving;

/// <summary>What a result keeps of a model: the formulas, settings and data of its own solve. No later change reaches them.</summary>
internal sealed class SolvedModel(ModelProblem problem, TimeSpan? timeLimit)
{
    private readonly Formulas formulas = problem.Formulas;
    private readonly ModelSettings settings = problem.KeepSettings();
    private readonly bool isLikelihood = problem.Model.IsLikelihood;
    private SolutionRates? rates;

    public Model Model => formulas.Model;

    public ModelData Data { get; } = problem.Data.Snapshot();

    /// <summary>The outputs of the recursions and blocks that have been evaluated at the solution, so that each runs once.</summary>
    public ConcurrentDictionary<Expression, double[]> Blocks => field ??= new();

    public Diagnosis Diagnose(SolveResult result, Deadline deadline) => Ask(solved => Diagnoser.Examine(solved, result, deadline));

    /// <summary>The report of a fit, or null.</summary>
    public FitReport? Report(SolveResult result)
    {
        if (!double.IsFinite(result.Objective) || !(isLikelihood || (!settings.Maximize && formulas.Compile().IsSumOfLosses)))
        {
            return null;
        }

        return Ask(whole =>
        {
            // Derivatives that failed for the solve, through a fixed variable, would fail here too.
            ModelProblem solved = (result.IsPinned ? PinnedProblem.TryCreate(whole) : null) ?? whole;
            var work = isLikelihood ? FitStatistics.PrepareLikelihood(solved, result) : FitStatistics.Prepare(solved, result);
            return FitStatistics.Finish(work, timeLimit);
        });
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

        lock (settings)
        {
            return question(rates ??= new SolutionRates(Smooth(result), result.Lifted ?? result, result));
        }
    }

    private ModelProblem Smooth(SolveResult result)
    {
        ModelProblem solved = Restore(new ModelProblem(formulas));
        if (result.Lifted is null)
        {
            return solved;
        }

        LiftedProblem? lifted = LiftedProblem.TryCreate(solved, default, keepsIdleTerms: true);
        return lifted is not null && lifted.TryLoad(solved, solved.Start) && lifted.VariableCount == result.Lifted.X.Length
            ? lifted
            : throw new InvalidOperationException("The kinks of the model cannot be lifted as they were in the solve.");
    }

    /// <summary>Asks about the problem as it was solved. It borrows an evaluator of the model's, unless the model has changed.</summary>
    private T Ask<T>(Func<ModelProblem, T> question)
    {
        if (!Model.IsCurrent(formulas))
        {
            return question(Restore(new ModelProblem(formulas)));
        }

        ModelProblem borrowed = Restore(Model.ToProblem());
        T answer = question(borrowed);
        Model.Release(borrowed);
        return answer;
    }

    private ModelProblem Restore(ModelProblem solved)
    {
        settings.WriteTo(solved);
        solved.Data.CopyFrom(Data);
        solved.Data.BeginSolve(solved.Data.Threads); // forgets what was derived from other bounds
        return solved;
    }
}
