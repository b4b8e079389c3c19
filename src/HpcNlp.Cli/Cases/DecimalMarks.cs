using System.Text.RegularExpressions;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Cases;

/// <summary>Makes sure that a file's numbers have one decimal mark, and that it cannot be a separator of thousands.</summary>
/// <param name="path">The file.</param>
/// <param name="delimiter">Commas between cells imply decimal points, and semicolons vouch for decimal commas.</param>
internal sealed partial class DecimalMarks(string path, string delimiter)
{
    private (char Mark, string Cell, long Line)? first;
    private bool isCertain;

    public static bool TryParse(string cell, out double value) => Numbers.TryParse(cell.Replace(',', '.'), out value);

    /// <summary>Takes note of a cell that <see cref="TryParse"/> accepts.</summary>
    public void See(string cell, long line)
    {
        if (cell.AsSpan().IndexOfAny('.', ',') is not (>= 0 and var place))
        {
            return;
        }

        var (mark, earlier, earlierLine) = first ??= (cell[place], cell, line);
        if (cell[place] != mark)
        {
            throw new InputFormatException(path, line, $"{InputFile.Quote(cell)} and {InputFile.Quote(earlier)} on line {earlierLine} "
                + "have different marks. Use one decimal mark, and no separator of thousands.");
        }

        isCertain = isCertain || delimiter == (mark == '.' ? "," : ";") || !Thousands().IsMatch(cell);
    }

    public void RequireCertainty()
    {
        if (!isCertain && first is var (mark, cell, line))
        {
            throw new InputFormatException(path, line, $"{InputFile.Quote(cell)} is ambiguous, since '{mark}' may mark decimals or "
                + $"thousands. Add a fourth decimal if it marks decimals, and otherwise remove it.");
        }
    }

    [GeneratedRegex(@"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();
}
