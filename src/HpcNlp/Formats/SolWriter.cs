using HpcNlp.Formats.Nl;

namespace HpcNlp.Formats;

/// <summary>Writes the .sol file from which AMPL, Pyomo and JuMP read a result.</summary>
internal static class SolWriter
{
    /// <summary>Clients count every code below 200 as solved.</summary>
    private static int Code(SolveStatus status) => status switch
    {
        SolveStatus.Optimal => 0,
        SolveStatus.Infeasible => 200,
        SolveStatus.Unbounded => 300,
        SolveStatus.IterationLimit => 400,
        SolveStatus.TimeLimit => 401,
        SolveStatus.Cancelled => 402,
        SolveStatus.EvaluationLimit => 403,
        SolveStatus.Singular => 500,
        SolveStatus.EvaluationError => 501,
        _ => 502,
    };

    /// <summary>Leaves the whole file or none, so that a client can read neither a part of it nor that of an earlier solve.</summary>
    public static void Write(string path, NlFile file, SolveResult result, string message, bool hasIpoptsLayout)
    {
        string draft = path + ".tmp";
        File.Delete(path);
        try
        {
            using (var writer = new StreamWriter(draft) { NewLine = "\n" })
            {
                Write(writer, file, result, message, hasIpoptsLayout);
            }

            File.Move(draft, path, overwrite: true);
        }
        catch (Exception error) when (WriteFailure.Is(error))
        {
            File.Delete(draft);
            throw new IOException(WriteFailure.Describe(path, error), error);
        }
    }

    /// <remarks>
    /// Ipopt's layout starts with a blank line and has both suffixes, the upper first. One client reads it by line numbers.
    /// </remarks>
    private static void Write(TextWriter writer, NlFile file, SolveResult result, string message, bool hasIpoptsLayout)
    {
        NlHeader header = file.Header;
        writer.WriteLine($"{(hasIpoptsLayout ? " \n" : "")}{message.ReplaceLineEndings(" ")}\n\nOptions");

        // A tolerance after the four counts is announced by a count of options that is too large by two.
        writer.WriteLine(header.Options.Length + (header.Tolerance is null ? 0 : 2));
        WriteNumbers(writer, Array.ConvertAll(header.Options, option => (double)option));
        WriteNumbers(writer, [header.Constraints, header.Constraints, header.Variables, header.Variables]);
        WriteNumbers(writer, header.Tolerance is { } tolerance ? [tolerance] : []);
        WriteNumbers(writer, result.ConstraintMultipliers.AsSpan(0, header.Constraints));
        WriteNumbers(writer, result.X.AsSpan(0, header.Variables));
        writer.WriteLine($"objno 0 {Code(result.Status)}");
        WriteBoundMultipliers(writer, file, result, atLower: !hasIpoptsLayout, forAll: hasIpoptsLayout);
        WriteBoundMultipliers(writer, file, result, atLower: hasIpoptsLayout, forAll: hasIpoptsLayout);
    }

    /// <summary>Not every client can read NaN, and a result that holds one is a failure by its code anyway.</summary>
    private static string Format(double value) => Numbers.Format(double.IsFinite(value) ? value : 0);

    private static void WriteNumbers(TextWriter writer, ReadOnlySpan<double> values)
    {
        foreach (var value in values)
        {
            writer.WriteLine(Format(value));
        }
    }

    private static void WriteBoundMultipliers(TextWriter writer, NlFile file, SolveResult result, bool atLower, bool forAll)
    {
        Model model = file.Model;
        var suffix = atLower ? "ipopt_zL_out" : "ipopt_zU_out";
        var bounded = model.Variables.Take(file.Header.Variables)
            .Where(variable => forAll || double.IsFinite(atLower ? variable.Lower : variable.Upper)).ToList();
        if (bounded.Count > 0)
        {
            writer.WriteLine($"suffix 4 {bounded.Count} {suffix.Length + 1} 0 0\n{suffix}");
        }

        foreach (var variable in bounded)
        {
            var multiplier = result.BoundMultipliers[variable.Index];
            writer.WriteLine($"{variable.Index} {Format(atLower != model.Maximizes ? Math.Max(multiplier, 0) : Math.Min(multiplier, 0))}");
        }
    }
}
