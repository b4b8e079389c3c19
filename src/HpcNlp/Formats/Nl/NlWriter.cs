using System.Text;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Functions;

namespace HpcNlp.Formats.Nl;

/// <summary>Writes the text form of a .nl file.</summary>
/// <remarks>
/// The format wants nonlinear variables and rows first. To keep the model's order, the header calls every variable of a nonlinear
/// model nonlinear, and likewise every row up to the last nonlinear one. That is always safe for a reader.
/// </remarks>
internal static class NlWriter
{
    public static void Write(Model model, string path)
    {
        Expression[] functions = Inliner.Run([model.Objective, .. model.Constraints.Select(row => row.Body)]);
        var tape = TapeCompiler.Compile(model, model.CreateProblem().VariableCount, functions[0], functions[1..], default);
        var expressions = new NlExpressionWriter(model, tape);
        string[] columnNames = [.. model.Variables.Select(variable => OneLine(variable.Name))];
        string[] rowNames = [.. model.Constraints.Select(constraint => OneLine(constraint.Name)), "objective"];
        var rows = Array.ConvertAll(tape.Constraints, row => LinearPart(tape, row));
        var gradient = LinearPart(tape, tape.Objective);
        var (n, m) = (tape.VariableCount, rows.Length);
        var nonlinearRows = Array.FindLastIndex(tape.Constraints, row => !row.IsAffine) + 1;
        var nonlinearObjectives = tape.Objective.IsAffine ? 0 : 1;
        var (inRows, inObjective) = (nonlinearRows > 0 ? n : 0, nonlinearObjectives * n);
        var equalities = model.Constraints.Count(row => row.Lower == row.Upper);
        var ranges = model.Constraints.Count(row => double.IsFinite(row.Upper - row.Lower)) - equalities;

        using var writer = new StreamWriter(path) { NewLine = "\n" };
        writer.WriteLine($"""
            g3 1 1 0	# written by HpcNlp
             {n} {m} 1 {ranges} {equalities}	# variables, constraints, objectives, ranges, equalities
             {nonlinearRows} {nonlinearObjectives}	# nonlinear constraints, objectives
             0 0	# network constraints
             {inRows} {inObjective} {Math.Min(inRows, inObjective)}	# nonlinear variables in constraints, objectives, both
             0 0 0 1	# network variables, functions, arithmetic, flags
             0 0 0 0 0	# discrete variables
             {rows.Sum(row => (long)row.Count)} {gradient.Count}	# entries of the Jacobian, of the gradient
             {rowNames.Max(Encoding.UTF8.GetByteCount)} {columnNames.Max(Encoding.UTF8.GetByteCount)}	# longest names
             {expressions.DefinedCount} 0 0 0 0	# defined variables
            """.ReplaceLineEndings("\n"));
        expressions.WriteDefinitions(writer);
        for (var i = 0; i <= m; i++)
        {
            writer.WriteLine(i < m ? $"C{i}" : model.Maximizes ? "O0 1" : "O0 0");
            expressions.WriteNonlinearPart(writer, i < m ? tape.Constraints[i] : tape.Objective);
        }

        WriteSegment(writer, $"x{n}", model.Variables.Select(variable => Pair(variable.Index, variable.Start)));
        WriteSegment(writer, "r", model.Constraints.Select(row => Range(row.Lower, row.Upper)));
        WriteSegment(writer, "b", model.Variables.Select(variable => Range(variable.Lower, variable.Upper)));
        WriteSegment(writer, $"k{n - 1}", ColumnEnds(rows, n).Select(end => $"{end}"));
        for (var i = 0; i <= m; i++)
        {
            var (heading, entries) = i < m ? ($"J{i}", rows[i]) : ("G0", gradient);
            WriteSegment(writer, $"{heading} {entries.Count}", entries.Select(entry => Pair(entry.Key, entry.Value)));
        }

        File.WriteAllLines(ModelFile.Stub(path) + ".col", columnNames);
        File.WriteAllLines(ModelFile.Stub(path) + ".row", rowNames);
    }

    /// <summary>The linear coefficient of every variable that a function depends on, zero or not.</summary>
    private static SortedList<int, double> LinearPart(Tape tape, Polynomial function)
    {
        var entries = function.Variables.Zip(function.Coefficients).ToDictionary();
        var others = function.Terms.SelectMany(term => tape.Supports[term.Slot])
            .Concat(function.Products.SelectMany(product => new[] { product.First, product.Second }));
        foreach (var j in others)
        {
            entries.TryAdd(j, 0);
        }

        return new(entries);
    }

    /// <summary>How many entries of the Jacobian lie in the first column, the first two, and so on, short of the last.</summary>
    private static IEnumerable<long> ColumnEnds(SortedList<int, double>[] rows, int n)
    {
        var counts = rows.SelectMany(row => row.Keys).CountBy(j => j).ToDictionary();
        var total = 0L;
        return Enumerable.Range(0, n - 1).Select(j => total += counts.GetValueOrDefault(j));
    }

    /// <summary>Writes nothing for a segment with no lines, except k, which readers want before any J.</summary>
    private static void WriteSegment(TextWriter writer, string heading, IEnumerable<string> lines)
    {
        var all = lines.ToList();
        if (all.Count > 0 || heading[0] == 'k')
        {
            writer.WriteLine(string.Join('\n', all.Prepend(heading)));
        }
    }

    private static string Pair(int index, double value) => $"{index} {Numbers.Format(value)}";

    private static string Range(double lower, double upper) => (double.IsFinite(lower), double.IsFinite(upper)) switch
    {
        (true, true) => lower == upper ? Pair(4, lower) : $"{Pair(0, lower)} {Numbers.Format(upper)}",
        (false, true) => Pair(1, upper),
        (true, false) => Pair(2, lower),
        _ => "3",
    };

    private static string OneLine(string name) => string.IsNullOrWhiteSpace(name) || name.AsSpan().ContainsAny('\r', '\n')
        ? throw new ArgumentException($"The name {InputFile.Quote(name)} cannot be saved: it must be one line, and not blank.")
        : name;
}
