namespace HpcNlp.Cli;

internal enum ExitCode
{
    Success = 0,

    /// <summary>The command ran, but a result is not optimal, or is missing.</summary>
    Unsolved = 1,

    BadInput = 2,

    /// <summary>What shells report for Ctrl-C.</summary>
    Interrupted = 130,
}
