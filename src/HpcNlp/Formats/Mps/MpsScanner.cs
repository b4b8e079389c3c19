namespace HpcNlp.Formats.Mps;

/// <summary>Splits an MPS file into section headings and the fields of data lines.</summary>
/// <param name="lines">The file.</param>
/// <param name="fixedColumns">Whether fields are found by column, so that names may hold spaces, or by white space.</param>
internal sealed class MpsScanner(TextLines lines, bool fixedColumns)
{
    /// <summary>Where each field of the fixed form starts, and where the last one ends.</summary>
    private static readonly int[] FieldStarts = [1, 4, 14, 24, 39, 49, 72];

    private static readonly string[] Sections = ["ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "ENDATA"];

    /// <summary>What DOS put at the end of a text.</summary>
    private const char EndOfFile = '\x1A';

    /// <summary>The rows whose names start with $.</summary>
    private readonly HashSet<string> declared = [];

    /// <summary>The latest heading, in upper case.</summary>
    public string Section { get; private set; } = "";

    /// <summary>Whether the line is a heading; its fields are then what follows the section's name.</summary>
    public bool IsHeading { get; private set; }

    public string[] Fields { get; private set; } = [];

    /// <summary>Whether a comment has said to maximize. That is the only way in which PuLP says it.</summary>
    public bool HasMaximizingComment { get; private set; }

    public int Line => lines.Number;

    public bool TryRead()
    {
        while (lines.TryRead(out var memory))
        {
            var line = WithoutComment(memory.ToString()).Replace(EndOfFile, ' ');
            var words = line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (words.Length == 0 || line[0] == '*' || (words[0][0] is '*' or '#' && words[0].Length == 1) || line[0] == '#')
            {
                HasMaximizingComment |= string.Concat(words).Equals("*SENSE:Maximize", StringComparison.OrdinalIgnoreCase);
                continue;
            }

            IsHeading = NamesSection(words, indented: char.IsWhiteSpace(line[0]));
            Section = IsHeading ? words[0].ToUpperInvariant() : Section;
            Fields = IsHeading ? words[1..] : fixedColumns && Section != "OBJSENSE" ? SplitByColumn(line) : words;
            if (Section == "ROWS" && Fields is [_, ['$', ..] name])
            {
                declared.Add(name);
            }

            return true;
        }

        return false;
    }

    /// <summary>A coefficient.</summary>
    public double Finite(string field) =>
        Parse(field) is var value && double.IsFinite(value) ? value : throw Error($"{InputFile.Quote(field)} must be finite.");

    /// <summary>A side or a bound. By the format's custom it is infinite from 1e30 on.</summary>
    public double Bound(string field) => Parse(field) is var value && Math.Abs(value) < 1e30 ? value : value / 0;

    public InputFormatException Error(string cause) => lines.Error(cause);

    public InputFormatException Error(int line, string cause) => lines.Error(line, cause);

    public InputFormatException Expected(string form) =>
        Error($"a line of {Section} is '{form}', but this is {InputFile.Quote(string.Join(' ', Fields))}.");

    private static string[] SplitByColumn(string line) =>
    [
        .. FieldStarts.Zip(FieldStarts.Skip(1), (from, to) => line[Math.Min(from, line.Length)..Math.Min(to, line.Length)].Trim())
            .Where(field => field.Length > 0),
    ];

    /// <summary>A field that starts with $ begins a comment where a row's name may stand. Names elsewhere may start so too.</summary>
    private string WithoutComment(string line)
    {
        if (!line.Contains('$', StringComparison.Ordinal))
        {
            return line;
        }

        int fields = 0;
        for (int at = 0; at < line.Length; at++)
        {
            if (!char.IsWhiteSpace(line[at]) && (at == 0 || char.IsWhiteSpace(line[at - 1])))
            {
                bool isAlone = at + 1 == line.Length || char.IsWhiteSpace(line[at + 1]);
                bool isPastNames = fields >= (Section == "ROWS" ? 2 : 3) && !declared.Contains(line[at..].Split(' ', '\t')[0]);
                if (line[at] == '$' && (isAlone || isPastNames))
                {
                    return line[..at];
                }

                fields++;
            }
        }

        return line;
    }

    /// <summary>Free-form files may indent a heading, or not indent data, and a set of sides is often called RHS.</summary>
    private bool NamesSection(string[] words, bool indented) => (words.Length == 1 || !indented || Section == "")
        && words[0].ToUpperInvariant() switch
        {
            "NAME" => Section is "" or "OBJSENSE" or "ENDATA",
            "OBJSENSE" or "OBJNAME" or "QSECTION" or "QCMATRIX" => true,
            var word => words.Length == 1 && (Section is not ("OBJSENSE" or "OBJNAME") || Sections.Contains(word)),
        };

    private double Parse(string field) =>
        Numbers.TryParse(field, out var value) ? value : throw Error($"expected a number, but found {InputFile.Quote(field)}.");
}
