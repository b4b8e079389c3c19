namespace HpcNlp.Cli.Cases;

/// <summary>Notices the row of totals that a spreadsheet often has under its cases: by its id, or by its being their sum.</summary>
internal sealed class TotalRow(int columnCount)
{
    /// <summary>With fewer cases above it, a row is often their sum by chance.</summary>
    private const int LeastCases = 3;

    /// <summary>A spreadsheet may have rounded the sum to this fraction.</summary>
    private const double Rounding = 1e-4;

    private static readonly string[] Labels = ["total", "totals", "subtotal", "grand total", "sum", "average", "mean"];

    private readonly double[] sums = new double[columnCount];
    private long rows, labelledLine, summingLine;

    /// <summary>The line of such a row, or 0.</summary>
    public long Line => labelledLine > 0 ? labelledLine : summingLine;

    /// <summary>Takes the next row, with NaN for each cell that is no number of a case.</summary>
    public void See(long line, string? id, double[] values)
    {
        bool isLabelled = Labels.Contains(id?.TrimEnd(':', ' '), StringComparer.OrdinalIgnoreCase);
        labelledLine = labelledLine == 0 && isLabelled ? line : labelledLine;
        bool isSum = rows++ >= LeastCases, isBlank = true;
        for (int k = 0; k < sums.Length; k++)
        {
            if (double.IsFinite(values[k]))
            {
                isSum &= Math.Abs(values[k] - sums[k]) <= Rounding * Math.Abs(sums[k]);
                isBlank &= values[k] == 0;
                sums[k] += values[k];
            }
        }

        summingLine = isSum && !isBlank ? line : 0;
    }
}
