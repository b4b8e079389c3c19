using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods;

/// <summary>The attempts of a method, in order. It is made once for problems of one size.</summary>
internal interface IStrategy
{
    /// <summary>Starts a solve at an iterate.</summary>
    void Begin(Iterate start);

    /// <summary>Puts the iterate where the next attempt starts, and returns that; or null, if none is left.</summary>
    Attempt? Next(Iterate iterate, ProgressMonitor monitor);
}

/// <summary>The strategy of a method that is one driver.</summary>
internal sealed class SingleAttempt(string name, IDriver driver) : IStrategy
{
    private bool isMade;

    public void Begin(Iterate start) => isMade = false;

    public Attempt? Next(Iterate iterate, ProgressMonitor monitor)
    {
        Attempt? next = isMade ? null : new Attempt(name, driver);
        isMade = true;
        return next;
    }
}
