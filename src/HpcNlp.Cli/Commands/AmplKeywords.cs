using System.CommandLine;
using System.Text.RegularExpressions;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Commands;

/// <summary>
/// Turns the key=value words of the AMPL protocol, ours and Ipopt's, into the options of a command. The last value counts.
/// </summary>
internal sealed partial class AmplKeywords(Command command)
{
    /// <summary>Ipopt shows its iterations from this print level on.</summary>
    private const int IterationLevel = 5;

    private static readonly Dictionary<string, string> Counterparts = new()
    {
        ["tol"] = "tolerance",
        ["constr_viol_tol"] = "max_violation",
        ["max_iter"] = "max_iterations",
        ["maxit"] = "max_iterations",
        ["max_cpu_time"] = "time_limit",
        ["max_wall_time"] = "time_limit",
        ["hessian_approximation"] = "hessian",
    };

    private readonly Dictionary<string, string> values = [];

    public IReadOnlyList<string> Options => [.. values.Select(pair => $"{pair.Key}={pair.Value}")];

    /// <summary>Ipopt's options that have no counterpart.</summary>
    public SortedSet<string> Ignored { get; } = new(StringComparer.Ordinal);

    public bool ShowsIterations { get; private set; } = true;

    /// <summary>Whether multipliers in the file may warm-start the solve.</summary>
    public bool UsesMultipliers { get; private set; } = true;

    /// <summary>Takes "key=value" or "key value", in any case, quoted or not.</summary>
    public void Read(string text, bool isFile = false)
    {
        string[] words = [.. Word().Matches(text).Select(match => match.Groups["word"].Value)];
        for (int k = 0; k < words.Length; k += 2)
        {
            string key = words[k].ToLowerInvariant().Replace('-', '_');
            string? value = k + 1 < words.Length ? words[k + 1] : null;
            if (key == "option_file_name" && value is not null && !isFile)
            {
                Read(Comment().Replace(InputFile.Decode(InputFile.ReadBytes(value).Span), ""), isFile: true);
            }
            else
            {
                Set(key, () => value?.ToLowerInvariant() ?? throw new ArgumentException($"{key} needs a value."));
            }
        }
    }

    private static double Level(string key, string value) =>
        Numbers.TryParse(value, out double level)
            ? level
            : throw new ArgumentException($"{key} takes a number, not {InputFile.Quote(value)}.");

    [GeneratedRegex("""["'](?<word>[^"'=]+)["']|(?<word>[^\s="']+)""")]
    private static partial Regex Word();

    [GeneratedRegex("#.*")]
    private static partial Regex Comment();

    private void Set(string key, Func<string> value)
    {
        string name = "--" + Counterparts.GetValueOrDefault(key, key).Replace('_', '-');
        if (command.Options.Any(option => option.Name == name))
        {
            values[name] = (key, value()) switch
            {
                ("hessian_approximation", "limited-memory") => "bfgs",
                ("hessian_approximation", "exact") => "auto",
                (_, var given) => given,
            };
        }
        else if (key is "print_level" or "outlev")
        {
            ShowsIterations = Level(key, value()) >= (key == "outlev" ? 1 : IterationLevel);
        }
        else if (key == "warm_start_init_point")
        {
            UsesMultipliers = value() != "no";
        }
        else if (IpoptNames.Contains(key))
        {
            value();
            Ignored.Add(key);
        }
        else
        {
            string keys = string.Join(", ", command.Options.Select(option => option.Name[2..].Replace('-', '_')));
            throw new ArgumentException($"There is no option {InputFile.Quote(key)}. The options are {keys}, and those of Ipopt.");
        }
    }
}
