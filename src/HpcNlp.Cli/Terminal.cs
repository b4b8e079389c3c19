namespace HpcNlp.Cli;

/// <summary>Everything that a command takes from its process.</summary>
/// <param name="Output">For results.</param>
/// <param name="Error">For errors and progress.</param>
/// <param name="IsInteractive">Whether a person is watching <paramref name="Error"/>.</param>
/// <param name="Variable">Reads an environment variable.</param>
/// <param name="Interrupted">Cancelled by Ctrl-C or SIGTERM.</param>
internal sealed record Terminal(
    TextWriter Output, TextWriter Error, bool IsInteractive, Func<string, string?> Variable, CancellationToken Interrupted)
{
    /// <summary>Whether the program was started under the name ipopt, by a client that expects its wording.</summary>
    public bool IsNamedIpopt { get; init; }

    /// <summary>Keeps the garbage collector from running for a while, if the process is the command's own.</summary>
    public Action? PutOffCollections { get; init; }

    public void Warn(string warning) => Error.WriteLine($"hpcnlp: warning: {warning}");
}
