namespace HpcNlp.Methods.Shared;

/// <summary>The main loop of a method. It is made once for a <see cref="Workspace"/>, and run for each solve.</summary>
internal interface IDriver
{
    /// <summary>
    /// Iterates from the workspace's current point, which has its values and derivatives, until the monitor says to stop or no
    /// progress is possible. Nothing from an earlier run may change the result.
    /// </summary>
    void Run();
}
