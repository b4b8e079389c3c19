using System.Diagnostics;
using System.Text.Json;
using HpcNlp.Cli;

namespace HpcNlp.Tests.Cli;

/// <summary>One run of the tool, inside the test's process.</summary>
internal sealed record ToolRun(int Code, string Output, string Error)
{
    public static string Tank { get; } = Path.Combine(AppContext.BaseDirectory, "models", "tank.nl");

    /// <summary>The tank's least cost at a volume, where πr²h is the volume and h = 2.5r.</summary>
    public static double TankCost(double volume) => 8 * Math.PI * Math.Pow(volume / (2.5 * Math.PI), 2.0 / 3);

    public static ToolRun Of(params string[] arguments) => With([], arguments);

    public static ToolRun With(Dictionary<string, string> variables, params string[] arguments) => Run(variables, false, arguments);

    public static ToolRun AsIpopt(params string[] arguments) => Run([], true, arguments);

    /// <summary>Runs it in a process of its own instead, whose files may have so many KiB. It needs bash.</summary>
    public static ToolRun WithFileLimit(int limit, params string[] arguments)
    {
        // The runtime's own doubly mapped code would count against the limit.
        string script = $"trap '' XFSZ; ulimit -f {limit}; DOTNET_EnableWriteXorExecute=0 exec dotnet \"$@\" > /dev/null";
        string tool = Path.Combine(AppContext.BaseDirectory, "HpcNlp.Cli.dll");
        var start = new ProcessStartInfo("bash", ["-c", script, "-", tool, .. arguments]) { RedirectStandardError = true };
        using var process = Process.Start(start)!;
        string error = process.StandardError.ReadToEnd();
        process.WaitForExit();
        return new(process.ExitCode, "", error);
    }

    private static ToolRun Run(Dictionary<string, string> variables, bool isNamedIpopt, string[] arguments)
    {
        using StringWriter output = new(), error = new();
        var terminal = new Terminal(output, error, false, variables.GetValueOrDefault, CancellationToken.None);
        var code = Tool.Run(arguments, terminal with { IsNamedIpopt = isNamedIpopt });
        return new((int)code, output.ToString(), error.ToString());
    }

    public static JsonElement[] Rows(string path) => [.. File.ReadLines(path).Select(line => JsonElement.Parse(line))];

    public static string[] Ids(string path) => [.. Rows(path).Select(row => row.GetProperty("id").GetString()!).Order()];

    public void AssertRefused(string cause)
    {
        Assert.Contains(cause, Error);
        Assert.Equal((2, ""), (Code, Output));
    }
}
