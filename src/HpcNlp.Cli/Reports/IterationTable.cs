namespace HpcNlp.Cli.Reports;

/// <summary>Prints a line for each iteration, with the method's own quantities on the right.</summary>
internal sealed class IterationTable(TextWriter output)
{
    private const int LinesPerHeading = 25, QuantityWidth = 10;

    private string[]? names;
    private string? attempt;
    private int lines;

    public void Add(Iteration iteration)
    {
        if (iteration.Attempt != attempt)
        {
            attempt = iteration.Attempt;
            names = null;
            output.WriteLine($"attempt: {attempt}");
        }

        if (names is null || lines == LinesPerHeading)
        {
            (names, lines) = (iteration.QuantityNames.ToArray(), 0);
            var headings = string.Concat(names.Select(name => Cell(name, name)));
            output.WriteLine($"{"iter",5} {"evals",6} {"objective",16} {"violation",10} {"stationarity",12}{headings}");
        }

        var line = $"{iteration.Number,5} {iteration.Evaluations,6} {iteration.Objective,16:0.00000000e+00} "
            + $"{iteration.Violation,10:0.00e+00} {iteration.Stationarity,12:0.00e+00}";
        for (var k = 0; k < names.Length; k++)
        {
            line += Cell(names[k], $"{iteration.Quantities[k]:g3}");
        }

        output.WriteLine(line);
        lines++;
    }

    private static string Cell(string name, string text) => text.PadLeft(Math.Max(QuantityWidth, name.Length + 2));
}
