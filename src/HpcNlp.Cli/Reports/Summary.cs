using HpcNlp.Interop;

namespace HpcNlp.Cli.Reports;

/// <summary>A result in the model's own names.</summary>
internal static class Summary
{
    private const int MostRows = 40;

    /// <summary>A value this near a bound, relative to the bound's size or 1, is shown as being at it.</summary>
    private const double Nearness = 1e-6;

    public static string Of(Model model, SolveResult result, Diagnosis? diagnosis = null)
    {
        var variables = model.Variables.Select(
            v => new Row(v.Name, result.X[v.Index], v.Lower, v.Upper, result.BoundMultipliers[v.Index]));
        var constraints = model.Constraints.Select(
            c => new Row(c.Name, result.ConstraintValues[c.Index], c.Lower, c.Upper, result.ConstraintMultipliers[c.Index]));
        var active = constraints.Where(row => row.Place.Length > 0).OrderBy(row => !row.IsViolated).ToList();
        var inactive = model.Constraints.Count - active.Count;
        string attempt = result.Attempt == result.Method ? "" : $" ({result.Attempt})";
        string[] lines =
        [
            "",
            $"{Names.Of(result.Status)}: {result.Message}",
            "",
            $"objective     {result.Objective:g12}",
            $"violation     {result.Violation:g3}",
            $"stationarity  {result.Stationarity:g3}",
            $"effort        {result.Iterations} iterations, {result.Evaluations} evaluations, {result.Elapsed.TotalSeconds:g3} s",
            $"method        {result.Method}{attempt}, on {Names.Of(result.Backend)}",
            .. $"{diagnosis}" is { Length: > 0 } findings ? new[] { "", findings } : [],
            .. Table("variable", [.. variables]),
            .. Table("active constraint", active),
            .. inactive == 0 ? [] : new[] { "", $"Inactive constraints: {inactive} of {model.Constraints.Count}." },
        ];
        return string.Join(Environment.NewLine, lines);
    }

    private static IEnumerable<string> Table(string heading, List<Row> rows)
    {
        if (rows.Count == 0)
        {
            yield break;
        }

        var width = rows.Take(MostRows).Select(row => row.Name).Append(heading).Max(name => name.Length);
        yield return "";
        yield return $"{heading.PadRight(width)} {"value",17} {"multiplier",13}  bound";
        foreach (var row in rows.Take(MostRows))
        {
            var multiplier = row.Place.Length == 0 ? "" : $"{row.Multiplier + 0:g6}";
            yield return $"{row.Name.PadRight(width)} {row.Value,17:g10} {multiplier,13}  {row.Place}".TrimEnd();
        }

        if (rows.Count > MostRows)
        {
            yield return $"... and {rows.Count - MostRows} more; --json gives them all.";
        }
    }

    private sealed record Row(string Name, double Value, double Lower, double Upper, double Multiplier)
    {
        public bool IsViolated => (Value < Lower && !IsAt(Lower)) || (Value > Upper && !IsAt(Upper));

        /// <summary>Which bound holds the value or is broken by it; empty if none.</summary>
        public string Place =>
            IsViolated ? $"violates {(Value < Lower ? $">= {Lower:g10}" : $"<= {Upper:g10}")}"
            : Lower == Upper ? $"= {Lower:g10}"
            : IsAt(Lower) ? $">= {Lower:g10}"
            : IsAt(Upper) ? $"<= {Upper:g10}"
            : "";

        private bool IsAt(double bound) => double.IsFinite(bound) && Math.Abs(Value - bound) <= Nearness * Math.Max(1, Math.Abs(bound));
    }
}
