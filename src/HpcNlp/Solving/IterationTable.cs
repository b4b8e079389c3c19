using static System.FormattableString;

namespace HpcNlp;

/// <summary>The table of iterations that the tool prints, with the method's own quantities on the right.</summary>
public static class IterationTable
{
    private const int LinesPerHeading = 25, QuantityWidth = 10;

    /// <summary>Makes a callback for <see cref="SolverOptions.OnIteration"/>, as in <c>IterationTable.To(Console.WriteLine)</c>.</summary>
    /// <param name="writeLine">Receives each line. The callback serves one solve at a time.</param>
    public static Action<Iteration> To(Action<string> writeLine)
    {
        ArgumentNullException.ThrowIfNull(writeLine);
        string attempt = "";
        string[] names = [];
        int lines = 0;
        return iteration =>
        {
            bool isNew = iteration.Number == 0 || iteration.Attempt != attempt;
            if (isNew)
            {
                attempt = iteration.Attempt;
                writeLine($"attempt: {attempt}");
            }

            if (isNew || lines == LinesPerHeading || !iteration.QuantityNames.SequenceEqual(names))
            {
                (names, lines) = (iteration.QuantityNames.ToArray(), 0);
                string headings = string.Concat(names.Select(name => Cell(name, name)));
                writeLine($"{"iter",5} {"evals",6} {"objective",16} {"violation",10} {"stationarity",12}{headings}");
            }

            string line = Invariant($"{iteration.Number,5} {iteration.Evaluations,6} {iteration.Objective,16:0.00000000e+00} ")
                + Invariant($"{iteration.Violation,10:0.00e+00} {iteration.Stationarity,12:0.00e+00}");
            for (int k = 0; k < names.Length; k++)
            {
                line += Cell(names[k], Invariant($"{iteration.Quantities[k]:g3}"));
            }

            writeLine(line);
            lines++;
        };
    }

    private static string Cell(string name, string text) => text.PadLeft(Math.Max(QuantityWidth, name.Length + 2));
}
