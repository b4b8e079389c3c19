namespace HpcNlp.Interop.Ipopt;

/// <summary>Tells of one solve on the console and in the output file, each at its own print level.</summary>
internal sealed class SolveLog : IDisposable
{
    /// <summary>The print levels from which Ipopt shows its summary, and its iterations.</summary>
    public const int SummaryLevel = 3, IterationLevel = 5;

    private readonly IpoptOptions options;
    private readonly Action<string> console;
    private readonly StreamWriter? file;
    private readonly bool isAsIpopt;
    private int lastRow = -1;

    /// <param name="options">The levels and the file.</param>
    /// <param name="console">Writes a line.</param>
    /// <param name="isAsIpopt">Whether to use <see cref="IpoptWording"/>.</param>
    public SolveLog(IpoptOptions options, Action<string> console, bool isAsIpopt)
    {
        (this.options, this.console, this.isAsIpopt) = (options, console, isAsIpopt);
        file = options.OutputFile == "" || options.IsSilent ? null : new StreamWriter(options.OutputFile, options.AppendsToFile);
        if (isAsIpopt)
        {
            Write(SummaryLevel, IpoptWording.Banner(options.LinearSolver));
            Write(IterationLevel, IpoptWording.Heading);
        }
    }

    /// <summary>For <see cref="SolverOptions.OnIteration"/>; or null, if nobody would see the rows.</summary>
    /// <remarks>Pyomo takes any line that starts with a number for a row of Ipopt's table, so ours start with a bar.</remarks>
    public Action<Iteration>? Rows => !Prints(IterationLevel) && (file is null || options.FileLevel < IterationLevel) ? null
        : isAsIpopt ? WriteRow
        : IterationTable.To(line => Write(IterationLevel, $"| {line}"));

    public void Finish(SolveResult result)
    {
        foreach (string line in isAsIpopt ? IpoptWording.Summary(result) : [$"Number of Iterations: {result.Iterations}"])
        {
            Write(SummaryLevel, line);
        }
    }

    public void Write(int level, string line)
    {
        if (Prints(level))
        {
            console(line);
        }

        if (options.FileLevel >= level)
        {
            file?.WriteLine(line);
        }
    }

    public void Dispose() => file?.Dispose();

    private bool Prints(int level) => !options.IsSilent && options.PrintLevel >= level;

    /// <summary>A new attempt repeats the number of the last row, and clients count the rows.</summary>
    private void WriteRow(Iteration iteration)
    {
        if (iteration.Number > lastRow)
        {
            lastRow = iteration.Number;
            Write(IterationLevel, IpoptWording.Row(iteration));
        }
    }
}
