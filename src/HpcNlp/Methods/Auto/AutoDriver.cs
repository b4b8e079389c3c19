using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;
using Monitor = HpcNlp.Methods.Shared.Monitor;

namespace HpcNlp.Methods.Auto;

/// <summary>Tries one way after another until the monitor has a status. The first nearly always ends the solve.</summary>
internal sealed class AutoDriver(Workspace workspace) : IDriver
{
    /// <summary>Iterations for an attempt that is not the last. BFGS gets two more for each variable, to learn its matrix.</summary>
    private const int SqpIterations = 300, PenaltyIterations = 200, RestorationIterations = 50;

    /// <summary>How far a point is moved, as a share of each variable, in case it is a saddle of f or of the violation.</summary>
    private const double Escape = 1e-2;

    /// <summary>A strong first penalty, since the point that it starts from has been worked on.</summary>
    private static readonly Method FallBack = Method.Murphy with { FirstPenalty = 100 };

    private readonly Monitor monitor = workspace.Monitor;
    private readonly double[] start = new double[workspace.VariableCount];
    private bool isExact;

    /// <summary>How far each restart is moved from the start, in multiples of max(1, |xⱼ|).</summary>
    private static ReadOnlySpan<double> Restarts => [0, 0.1, 1, 1, 3, 3, 10, 10];

    private QuadraticProgramDriver QuadraticProgram => field ??= new QuadraticProgramDriver(workspace);

    private Scaling Scaling => field ??= new Scaling(workspace);

    private AdaptiveSqp Sqp => field ??= new AdaptiveSqp(workspace);

    private IDriver Penalty => field ??= FallBack.CreateDriver(workspace);

    private bool IsDone => monitor.IsFinished || monitor.IsInfeasibleEverywhere;

    public void Run()
    {
        isExact = workspace.UsesHessian(byDefault: true);
        LeaveFlatStart();
        workspace.Current.X.AsSpan().CopyTo(start);
        if (isExact && workspace.Problem.Source.IsQuadraticProgram)
        {
            QuadraticProgram.Run();
            if (monitor.IsFinished)
            {
                return;
            }
        }

        TryEachWay();
        if (monitor.Latest.IsOptimal && MayBeASaddle() && monitor.TryReopen())
        {
            LeaveSaddle();
        }
    }

    private void TryEachWay()
    {
        RunSqp(isExact);

        // Far out, rounding hides violations. Whether there is any feasible point is decided near the start.
        if (monitor.HasRunAway && TryRestart(start))
        {
            monitor.Best.Clear();
            Run(new Restoration(workspace), RestorationIterations);
        }

        // A smooth penalty sees every constraint, and gets out of places where the SQP sees only the worst.
        if (TryRestart(monitor.Best.X))
        {
            Run(Penalty, PenaltyIterations);
            RunSqp(isExact);
        }

        if (TryRestart(monitor.Best.X, monitor.Best.Optimality.IsFeasible ? 0 : Escape))
        {
            RunSqp(withHessian: false);
        }

        for (int k = 0; k < Restarts.Length; k++)
        {
            if (TryRestart(start, Restarts[k], seed: k))
            {
                RunSqp(isExact && k % 2 == 1);
            }
        }

        if (TryRestart(monitor.Best.X))
        {
            RunSqp(isExact, isLast: true);
        }
    }

    /// <summary>A symmetric start can be, or lead to, a saddle or a maximum. Without a Hessian only the first case can be told.</summary>
    private bool MayBeASaddle()
    {
        bool isAtStart = !workspace.IsWarm && workspace.Current.X.AsSpan().SequenceEqual(start);
        return isExact ? (isAtStart || workspace.Convexified.Shift > 0) && workspace.Convexified.CurvesDownwards() : isAtStart;
    }

    private void LeaveSaddle()
    {
        if (TryRestart(monitor.Best.X, Escape))
        {
            workspace.Current.X.AsSpan().CopyTo(start);
            TryEachWay();
        }
        else
        {
            workspace.MoveNear(monitor.Best.X, 0, 0); // the functions are not finite there, and the monitor needs a valid point
        }
    }

    /// <summary>A gradient of exactly 0, as xy has at the default start, is seldom at a minimum. Looks for a lower point nearby.</summary>
    private void LeaveFlatStart()
    {
        const int Directions = 4;
        (Point current, Point trial, ScaledProblem problem) = (workspace.Current, workspace.Trial, workspace.Problem);
        for (int seed = 0; seed < Directions && Vectors.MaxNorm(workspace.Derivatives.Gradient) == 0 && current.Violation == 0; seed++)
        {
            current.X.AsSpan().CopyTo(trial.X);
            Perturbation.Apply(trial.X, problem.Lower, problem.Upper, Escape, seed);
            if (problem.Evaluate(trial) && trial.Objective < current.Objective)
            {
                workspace.MoveToTrial();
                return;
            }
        }
    }

    private bool TryRestart(ReadOnlySpan<double> x, double share = 0, int seed = 0)
    {
        if (IsDone)
        {
            return false;
        }

        Array.Clear(workspace.Multipliers);
        return workspace.MoveNear(x, share, seed);
    }

    private void Run(IDriver driver, int iterations)
    {
        Scaling.Apply();
        monitor.BeginAttempt(iterations);
        driver.Run();
        monitor.EndAttempt();
        Array.Clear(workspace.Multipliers);
    }

    private void RunSqp(bool withHessian, bool isLast = false)
    {
        if (!IsDone)
        {
            Scaling.Apply();
            monitor.BeginAttempt(isLast ? int.MaxValue : SqpIterations + (withHessian ? 0 : 2 * workspace.VariableCount));
            Sqp.Run(withHessian);
            monitor.EndAttempt();
        }
    }
}
