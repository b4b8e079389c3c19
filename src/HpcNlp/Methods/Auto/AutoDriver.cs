using HpcNlp.Methods.Shared;
using Monitor = HpcNlp.Methods.Shared.Monitor;

namespace HpcNlp.Methods.Auto;

/// <summary>Tries one way after another until the monitor has a status. The first nearly always ends the solve.</summary>
internal sealed class AutoDriver(Workspace workspace) : IDriver
{
    private readonly Monitor monitor = workspace.Monitor;
    private readonly Scaling scaling = new(workspace);
    private readonly double[] start = new double[workspace.VariableCount];
    private bool isExact;

    private QuadraticProgramDriver QuadraticProgram => field ??= new QuadraticProgramDriver(workspace);

    private AdaptiveSqp Sqp => field ??= new AdaptiveSqp(workspace);

    private bool IsDone => monitor.IsFinished || monitor.IsInfeasibleEverywhere;

    public void Run()
    {
        isExact = workspace.UsesHessian(byDefault: true);
        workspace.Current.X.AsSpan().CopyTo(start);
        if (isExact && workspace.Problem.Source.IsQuadraticProgram)
        {
            QuadraticProgram.Run();
        }

        RunSqp(isExact);
        if (Tune.Get("mur", 1) is 1 or 2 && !IsDone && MoveNear(Tune.Get("mur", 1) == 1 ? monitor.Best.X : start, 0, 0))
        {
            RunPenalty();
        }

        if (!IsDone && MoveNear(monitor.Best.X, monitor.Best.Optimality.IsFeasible ? 0 : 1e-2, 0))
        {
            RunSqp(false);
        }

        for (int k = 0; k < Tune.Get("restarts", 4); k++)
        {
            if (!IsDone && MoveNear(start, k == 0 ? 0 : k < 3 ? 0.1 : 1, k))
            {
                RunSqp(isExact && k % 2 == 1);
            }
        }

        if (!IsDone && MoveNear(monitor.Best.X, 0, 0))
        {
            RunSqp(isExact, 10000);
        }
    }

    private void RunPenalty()
    {
        scaling.Apply();
        monitor.BeginAttempt((int)Tune.Get("pits", 200));
        (Tune.Get("qp", 0) > 0 ? Method.QuadraticPenalty.CreateDriver(workspace) : (Method.Murphy with { FirstPenalty = Tune.Get("r0", 100) }).CreateDriver(workspace)).Run();
        monitor.EndAttempt();
        Array.Clear(workspace.Multipliers);
        RunSqp(isExact);
    }

    private bool MoveNear(ReadOnlySpan<double> x, double share, int seed)
    {
        Array.Clear(workspace.Multipliers);
        return workspace.MoveNear(x, share, seed);
    }

    private void RunSqp(bool withHessian, int budget = 0)
    {
        if (!IsDone)
        {
            scaling.Apply();
            monitor.BeginAttempt(budget + (int)Tune.Get("its", 300) + (withHessian ? 0 : 2 * workspace.VariableCount));
            Sqp.Run(withHessian);
            monitor.EndAttempt();
        }
    }
}
