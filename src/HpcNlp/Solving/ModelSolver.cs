using HpcNlp.Modeling;
using HpcNlp.Modeling.Conic;
using HpcNlp.Modeling.Lifting;

namespace HpcNlp.Solving;

/// <summary>Solves a smooth problem, of whose variables so many are the user's own.</summary>
internal delegate SolveResult SmoothSolve(Problem problem, int shownVariables, in SolveRequest request);

/// <summary>Chooses the forms in which a model is solved: as a cone program, with its kinks lifted, or as it stands.</summary>
internal sealed class ModelSolver(SolverOptions options, SmoothSolve solve)
{
    /// <summary>A solve is cut short here if a search for corners can follow.</summary>
    private const int IterationsBeforeCorners = 300;

    /// <summary>A warm start that needs more is no better than the cone method's cold one.</summary>
    private const int WarmIterations = 10;

    private LiftedProblem? lifted;

    /// <summary>What the solve under way starts from, with the work that its parts have done so far.</summary>
    private SolveRequest request;

    private bool MayRewrite => options.Method == Method.Auto && !options.IgnoresDerivatives;

    private ConeSolver Cones => field ??= new ConeSolver();

    public SolveResult Run(ModelProblem model, in SolveRequest whole)
    {
        request = whole;
        SolveResult result = (model.Model.IsFromFile ? Results.IfCrossed(model, options) : null) ?? request.Head?.Proven ?? Solve(model);
        request = default;
        if (result.Status == SolveStatus.EvaluationError && FaultFinder.Describe(model, [.. result.X]) is { } fault)
        {
            result.Message += $" {fault}.";
        }

        result.Message = model.Model.FileNotes is [] ? result.Message : string.Join(' ', [result.Message, .. model.Model.FileNotes]);
        result.Solved = new SolvedModel(model, options.FiniteTimeLimit);
        return result;
    }

    private SolveResult Solve(ModelProblem model)
    {
        if (!TryCompile(model))
        {
            return Results.Unstarted(model, request, options);
        }

        if (!MayRewrite)
        {
            return solve(model, model.VariableCount, request);
        }

        SolveResult result = TrySolveCones(model) ?? SolveLifted(model);
        result = result.X.Length > model.VariableCount ? Results.Lower(result, model) : result;
        (result.Iterations, result.Evaluations) = (request.IterationsBefore, request.EvaluationsBefore);
        return result;
    }

    /// <summary>Null if the model is no cone program, or the cone method has settled nothing.</summary>
    private SolveResult? TrySolveCones(ModelProblem model)
    {
        if (!model.Functions.Compiled.MayHaveCones || !options.AllowsExactHessians)
        {
            return null;
        }

        model.Validate();
        model.Data.BeginSolve(options.Threads);
        if (ConeReader.TryRead(model) is not var (program, sources))
        {
            return null;
        }

        if (TryNewton(model, request.WarmStart) is { } warm)
        {
            return warm;
        }

        SolveResult? result = Cones.TrySolve(model, program, sources, options, request);
        if (result is null || Count(result).Status == SolveStatus.Stalled)
        {
            return null;
        }

        SolveResult? exact = TryNewton(model, result);
        result.IsOnCorner = result.Status == SolveStatus.Optimal;
        return exact ?? result;
    }

    /// <summary>Away from an apex, a few ordinary steps go on from a solution, and end on its active constraints exactly.</summary>
    private SolveResult? TryNewton(ModelProblem model, SolveResult? start) =>
        start is { Status: SolveStatus.Optimal, IsOnCorner: false } && Lift(model, start) is { } usual
            && RunPart(model, usual, WholeStart(usual, start), WarmIterations) is { Status: SolveStatus.Optimal } result
            ? result
            : null;

    private SolveResult SolveLifted(ModelProblem model) => Lift(model, request.WarmStart) is not { } usual
        ? Results.Unstarted(model, request, options)
        : TrySolvePairs(model, usual)
            ?? (model.Model.HasCorners ? SolveWithCorners(model, usual) : RunPart(model, usual, request.WarmStart, most: null));

    /// <summary>Null if there are no complementary rows, or a penalty on them has found no minimum.</summary>
    private SolveResult? TrySolvePairs(ModelProblem model, ModelProblem usual) => ComplementaryRows.TryFind(usual) is { } pairs
        ? new PenaltySearch(usual, pairs, (form, start, most) => RunPart(model, form, start, most), options)
            .Run(WholeStart(usual, request.WarmStart))
        : null;

    /// <summary>Most such models have their minimum away from any corner, so the usual solve comes first.</summary>
    private SolveResult SolveWithCorners(ModelProblem model, ModelProblem usual)
    {
        SolveResult result = RunPart(model, usual, WholeStart(usual, request.WarmStart), IterationsBeforeCorners);
        bool isCutShort = result.Status == SolveStatus.IterationLimit && request.IterationsBefore < options.MaxIterations;
        if (!isCutShort && result.Status is not (SolveStatus.Stalled or SolveStatus.Singular))
        {
            return result;
        }

        var search = new CornerSearch(
            model, (problem, start) => RunPart(model, problem, start, IterationsBeforeCorners), options.Tolerance);
        SolveResult? proven = search.Run(result);
        proven?.IsOnCorner = true;
        return proven ?? (isCutShort ? RunPart(model, usual, request.WarmStart, most: null) : result);
    }

    /// <summary>The warm start with its lifted variables and rows, if it has those of this problem.</summary>
    private static SolveResult? WholeStart(ModelProblem usual, SolveResult? start) =>
        start?.Lifted is { } whole && whole.X.Length == usual.VariableCount && whole.ConstraintMultipliers.Length == usual.ConstraintCount
            ? whole
            : start;

    /// <summary>Solves a smooth form of the model, in at most so many more iterations.</summary>
    private SolveResult RunPart(ModelProblem model, ModelProblem form, SolveResult? warmStart, int? most)
    {
        SolveRequest part = request with { WarmStart = warmStart, LastIteration = request.IterationsBefore + most };
        return TryCompile(form)
            ? Count(solve(form, model.VariableCount, part))
            : Results.Unstarted(model, request, options);
    }

    private SolveResult Count(SolveResult part)
    {
        request = request with
        {
            Head = null,
            IterationsBefore = Math.Max(request.IterationsBefore, part.Iterations),
            EvaluationsBefore = request.EvaluationsBefore + part.Evaluations,
        };
        return part;
    }

    /// <summary>The model with no kinks that can be lifted. Null if time runs out first.</summary>
    private ModelProblem? Lift(ModelProblem model, SolveResult? warmStart)
    {
        if (!model.Model.HasKinks)
        {
            return model;
        }

        try
        {
            model.Validate();
            ReadOnlySpan<double> start = warmStart is null ? model.Start : warmStart.X.AsSpan();
            if (lifted is null || !lifted.TryLoad(model, start))
            {
                lifted = LiftedProblem.TryCreate(model, request.Deadline);
                lifted?.TryLoad(model, start);
            }

            lifted?.Prepare(request.Deadline);
            return lifted ?? model;
        }
        catch (OperationCanceledException) when (request.Deadline.HasPassed)
        {
            return null;
        }
    }

    /// <summary>False if time runs out first.</summary>
    private bool TryCompile(ModelProblem form)
    {
        try
        {
            form.Prepare(request.Deadline);
            return true;
        }
        catch (OperationCanceledException) when (request.Deadline.HasPassed)
        {
            return false;
        }
    }
}
