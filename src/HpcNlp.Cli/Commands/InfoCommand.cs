using System.CommandLine;
using System.Runtime.InteropServices;
using HpcNlp.Interop;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp info.</summary>
internal static class InfoCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("info", "Show the processor's features, and the back ends found or why not.");
        command.SetAction(_ =>
        {
            terminal.Output.WriteLine($"{Names.Product} on {RuntimeInformation.FrameworkDescription}");
            Print("processor", BackendReport.Processor);
            foreach (var backend in Enum.GetValues<Backend>())
            {
                Print(Names.Of(backend), BackendReport.Describe(backend));
            }
        });
        return command;

        void Print(string name, string text) =>
            terminal.Output.WriteLine($"{name,-11}{text.ReplaceLineEndings($"{Environment.NewLine}{"",11}")}");
    }
}
