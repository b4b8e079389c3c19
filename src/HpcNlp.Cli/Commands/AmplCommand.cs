using HpcNlp.Formats;
using HpcNlp.Formats.Nl;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp STUB -AMPL: the protocol that AMPL, Pyomo and JuMP speak.</summary>
internal static class AmplCommand
{
    public const string Flag = "-AMPL";

    public static ExitCode Run(string stub, string[] arguments, Terminal terminal)
    {
        var (keywords, repeat) = AmplKeywords.Read(arguments.Where(word => word != Flag), terminal);
        var options = SolverFlags.Checked(keywords.Solver, terminal);
        if (keywords.Ignored.Length > 0 && !keywords.IsSilent)
        {
            terminal.Warn(keywords.IgnoredNote);
        }

        Repetition.Prepare(repeat, terminal);
        var path = ModelFile.HasExtension(stub, ".nl") ? stub : stub + ".nl";
        var file = NlReader.Read(path, InputFile.ReadBytes(path));
        Restate(file, keywords);
        using var log = new SolveLog(keywords, terminal.Output.WriteLine, terminal.IsNamedIpopt);
        var warmStart = keywords.UsesMultipliers == false ? null : file.WarmStart;
        var result = Repetition.Solve(repeat, file.Model, options with { OnIteration = log.Rows }, warmStart, terminal.Interrupted);
        var message = Message(result, keywords.Ignored, terminal.IsNamedIpopt);
        SolWriter.Write(ModelFile.Stub(path) + ".sol", file, result, message, terminal.IsNamedIpopt);
        log.Finish(result);
        log.Write(int.MinValue, message);
        return ExitCode.Success;
    }

    /// <summary>Applies the options that change the problem.</summary>
    private static void Restate(NlFile file, IpoptOptions options)
    {
        Model model = file.Model;
        if (options.ReversesSense(file.ObjectiveScale))
        {
            model.SetObjective(model.Objective, !model.Maximizes);
        }

        foreach (Variable variable in model.Variables)
        {
            (variable.Lower, variable.Upper) = options.Sides(variable.Lower, variable.Upper);
        }

        foreach (Constraint row in model.Constraints)
        {
            (row.Lower, row.Upper) = options.Sides(row.Lower, row.Upper);
        }
    }

    private static string Message(SolveResult result, string[] ignored, bool isAsIpopt) =>
        $"{Names.Product}: {(isAsIpopt ? IpoptWording.Of(result.Status) : $"{Names.Of(result.Status)}.")} {result.Message.TrimEnd('.')}"
        + (ignored.Length > 0 ? $". Ignored options: {string.Join(", ", ignored)}" : "")
        + $", seconds={Numbers.Format(result.Elapsed.TotalSeconds)} evaluations={result.Evaluations}";
}
