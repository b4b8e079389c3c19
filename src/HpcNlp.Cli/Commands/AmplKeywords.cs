using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.Cli.Commands;

/// <summary>Gathers the options of the AMPL protocol from the environment, the arguments and an option file.</summary>
internal static class AmplKeywords
{
    private const string Repeat = "repeat";

    private static readonly string[] PathKeys = [IpoptOptions.FileKey, "output_file", "hsllib", "pardisolib"];

    /// <summary>The last value counts. A file that is named is read where it is named, and otherwise last, as Ipopt always does.</summary>
    public static (IpoptOptions Options, int Repeat) Read(IEnumerable<string> arguments, Terminal terminal)
    {
        var (options, repeat) = (terminal.IsNamedIpopt ? IpoptOptions.InPlaceOfIpopt : new IpoptOptions(), 1);
        List<(string Key, string Value)> own = [];
        IpoptOptions Apply(IpoptOptions before, string key, string value)
        {
            repeat = key == Repeat ? new TextValue(key, value).Count() : repeat;
            return key == Repeat ? before : before.With(key, value);
        }

        string text =
            $"{terminal.Variable("ipopt_options")} {terminal.Variable("hpcnlp_options")} {string.Join(' ', arguments.Select(Quote))}";
        foreach ((string key, string value) in Keywords.Split(text))
        {
            options = Apply(options, key, value);
            options = key == IpoptOptions.FileKey && !terminal.IsNamedIpopt ? options.WithFile(Apply) : options;
            own.AddRange(NamedOption.Find(key) is null ? [] : [(key, value)]);
        }

        // A file that happens to lie in the folder does not override what was asked for by one of our own names.
        return options.OptionFile is not null && !terminal.IsNamedIpopt
            ? (options, repeat)
            : (own.Aggregate(options.WithFile(Apply), (all, pair) => all.With(pair.Key, pair.Value)), repeat);
    }

    /// <summary>An argument that gives a path is one word, whatever it holds.</summary>
    private static string Quote(string argument) =>
        argument.Split('=', 2) is [var key, var path] && PathKeys.Contains(Keywords.Normalize(key)) && path is not ['"' or '\'', ..]
            ? $"{key}=\"{path}\""
            : argument;
}
