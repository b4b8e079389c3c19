using HpcNlp.Cones;
using HpcNlp.LinearAlgebra;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Conic;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Solves a model that is a convex cone program, apex and all. It keeps its factor's analysis between solves.</summary>
internal sealed class ConeSolver
{
    /// <summary>The method goes on to this fraction of the tolerance if it can, since x is off by the root of f's error.</summary>
    private const double Goal = 1e-2;

    /// <summary>It gives up after so many iterations in which neither the error nor τ has halved.</summary>
    private const int Patience = 12;

    /// <summary>Below the first τ, the multipliers are tried as a proof of infeasibility. Below the second, none will come.</summary>
    private const double SmallTau = 1e-4, LeastTau = 1e-30;

    private const int MostIterations = 150;

    private static readonly string[] Quantities = ["barrier", "step", "tau"];

    private readonly Clock clock = new();
    private ConeSystem? system;
    private DenseAlgebra? algebra;
    private (Backend, int) builtFor;

    /// <summary>Null if the program is not convex or not finite. The result is stalled if the method has proven nothing.</summary>
    public SolveResult? TrySolve(ModelProblem model, ConeProgram program, Source[] sources, SolverOptions options, in SolveRequest request)
    {
        clock.Start(request.Deadline, 0, options.MaxEvaluations - request.EvaluationsBefore);
        try
        {
            if (!program.IsFinite || !Convexity.Holds(program, clock))
            {
                return null;
            }

            var scales = new ConeScales(program);
            var method = new HomogeneousMethod(scales, Prepare(scales.Program, options));
            return Run(method, new ConeCheck(scales, options.Tolerance), new ConeAnswer(model, scales, sources, options), options, request);
        }
        catch (OperationCanceledException) when (request.Deadline.HasPassed)
        {
            return Results.Unstarted(model, request, options);
        }
    }

    private ConeSystem Prepare(ConeProgram program, SolverOptions options)
    {
        if (system is null || builtFor != (options.Backend, options.Threads) || !system.TryLoad(program))
        {
            system = null;
            algebra = Backends.CreateForSolve(options.Backend, program.VariableCount + program.RowCount, options.Threads);
            (system, builtFor) = (new ConeSystem(program, algebra, clock), (options.Backend, options.Threads));
        }

        return system;
    }

    private SolveResult Run(HomogeneousMethod method, ConeCheck check, ConeAnswer answer, SolverOptions options, in SolveRequest request)
    {
        (Finding finding, StopReason reason) = (Finding.None, StopReason.Finished);
        double least = double.PositiveInfinity, milestone = least, tau = 1;
        int iteration = request.IterationsBefore, idle = 0;
        double[]? conflict = null;
        method.Start();
        for (; ; iteration++)
        {
            clock.TrySpend();
            double error = check.Measure(method.Point);
            if (options.OnIteration is { } report)
            {
                double[] quantities = [method.Barrier, method.Length, method.Tau];
                report(answer.Show(method.Point, iteration, clock.Evaluations, check.Stationarity, Quantities, quantities));
            }

            bool isBetter = error < least && error <= 1 && answer.TryKeep(method.Point, check);
            (finding, least) = isBetter ? (Finding.Minimum, error) : (finding, least);
            if (finding == Finding.Minimum && (least <= Goal || !isBetter))
            {
                break;
            }

            if (method.Tau < SmallTau && finding == Finding.None && (conflict = check.FindConflict(method.Point)) is not null)
            {
                finding = Finding.Infeasible;
                break;
            }

            (milestone, tau, idle) = error < milestone / 2 || method.Tau < tau / 2
                ? (Math.Min(milestone, error), Math.Min(tau, method.Tau), 0)
                : (milestone, tau, idle + 1);
            reason = ProgressMonitor.LimitReached(clock, iteration, options.MaxIterations);
            bool isLost = idle > Patience || method.Tau < LeastTau || iteration > request.IterationsBefore + MostIterations;
            if (reason != StopReason.Finished || isLost || !method.TryStep())
            {
                break;
            }
        }

        if (finding != Finding.Minimum)
        {
            answer.Keep(method.Point, check);
        }

        SolveResult result = answer.Describe(Verdict.Decide(finding, reason), conflict, algebra!.Backend);
        (result.Iterations, result.Evaluations) = (iteration, clock.Evaluations);
        return result;
    }
}
