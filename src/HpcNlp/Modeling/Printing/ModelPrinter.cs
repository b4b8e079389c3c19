namespace HpcNlp.Modeling;

/// <summary>Writes a model for people to read.</summary>
internal static class ModelPrinter
{
    private const int MostLines = 50;

    public static string Print(Model model)
    {
        Variable[] bounded = [.. model.Variables.Where(variable => IsLower(variable.Lower) || IsUpper(variable.Upper))];
        return string.Join(Environment.NewLine, (string[])
        [
            $"{(model.Maximizes ? "maximize" : "minimize")} {model.Objective}",
            .. Section("subject to", model.Constraints, row => $"{row.Name}: {Range(row.Lower, row.Body, row.Upper)}"),
            .. Section("bounds", bounded, variable => Range(variable.Lower, variable, variable.Upper)),
            .. Section("parameters", model.Parameters, parameter => $"{parameter.Name} = {ExpressionPrinter.Print(parameter.Value)}"),
            .. Section("columns", model.Columns, column => $"{column.Name}: {column.Data.Length} rows"),
        ]);
    }

    private static bool IsLower(double side) => double.IsFinite(Sides.Lower(side));

    private static bool IsUpper(double side) => double.IsFinite(Sides.Upper(side));

    private static string[] Section<T>(string heading, IReadOnlyList<T> items, Func<T, string> line) => items.Count == 0 ? [] :
    [
        heading,
        .. items.Take(MostLines).Select(item => "  " + line(item)),
        .. items.Count > MostLines ? [$"  and {items.Count - MostLines} more"] : (string[])[],
    ];

    private static string Range(double lower, Expression body, double upper)
    {
        string low = ExpressionPrinter.Print(lower), high = ExpressionPrinter.Print(upper);
        return (IsLower(lower), IsUpper(upper)) switch
        {
            (true, true) => lower == upper ? $"{body} == {low}" : $"{low} <= {body} <= {high}",
            (true, false) => $"{body} >= {low}",
            (false, true) => $"{body} <= {high}",
            _ => $"{body} is free",
        };
    }
}
