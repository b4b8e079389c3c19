using HpcNlp.Methods.Shared;
using Monitor = HpcNlp.Methods.Shared.Monitor;

namespace HpcNlp.Methods.Auto;

/// <summary>Tries one way after another until the monitor has a status. The first nearly always ends the solve.</summary>
internal sealed class AutoDriver(Workspace workspace) : IDriver
{
    private readonly Monitor monitor = workspace.Monitor;
    private readonly Scaling scaling = new(workspace);

    private QuadraticProgramDriver QuadraticProgram => field ??= new QuadraticProgramDriver(workspace);

    private ProductionSqp Sqp => field ??= new ProductionSqp(workspace);

    public void Run()
    {
        bool isExact = workspace.UsesHessian(byDefault: true);
        if (isExact && workspace.Problem.Source.IsQuadraticProgram)
        {
            QuadraticProgram.Run();
        }

        if (!monitor.IsFinished)
        {
            scaling.Apply();
            monitor.BeginAttempt((int)Tune.Get("its", 1000));
            Sqp.Run(isExact);
        }
    }
}
