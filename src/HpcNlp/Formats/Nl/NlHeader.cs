namespace HpcNlp.Formats.Nl;

/// <summary>The first ten lines of a .nl file. Reading them refuses what the solver cannot do, before anything is sized.</summary>
internal sealed class NlHeader
{
    /// <summary>When the second option has this value, a tolerance follows the options.</summary>
    private const int ToleranceFollows = 3;

    private const int MostOptions = 9, BigEndianArithmetic = 2;

    /// <param name="scanner">At the start of the file.</param>
    /// <param name="fileLength">Each item that the header declares takes at least one byte of this.</param>
    public NlHeader(NlTextScanner scanner, int fileLength)
    {
        OperatorBytes = (scanner.TryNextRecord() ? scanner.Letter() : default) switch
        {
            'g' or 'b' => 4,
            'z' => 2,
            _ => throw scanner.Error("this is not a .nl file, which starts with 'g', 'b' or 'z'."),
        };
        Options = new long[scanner.HasMore ? scanner.Index(MostOptions + 1, "option") : 0];
        for (var i = 0; i < Options.Length; i++)
        {
            Options[i] = scanner.HasMore ? scanner.Integer() : 0;
        }

        Tolerance = Options is not [_, ToleranceFollows, ..] ? null : scanner.HasMore ? scanner.Real() : 0;
        scanner.Name();

        var sizes = ReadLine(scanner, 3);
        Refuse(sizes[0] == 0, "the model has no variables.");
        (Variables, Constraints, Objectives) = (Fit(sizes[0]), Fit(sizes[1]), Fit(sizes[2]));
        Refuse(sizes[5] > 0, "logical constraints are not supported.");
        ReadLine(scanner, 2);
        ReadLine(scanner, 2);
        ReadLine(scanner, 2);
        var functions = ReadLine(scanner, 2);
        Refuse(functions[1] > 0, "imported functions are not supported.");
        IsBigEndian = functions[2] == BigEndianArithmetic;
        Refuse(Array.Exists(ReadLine(scanner, 2), count => count > 0), "integer and binary variables are not supported.");
        var entries = ReadLine(scanner, 2);
        (JacobianEntries, GradientEntries) = (entries[0], entries[1]);
        ReadLine(scanner, 2);
        DefinedVariables = Fit(ReadLine(scanner, 3).Sum(count => (long)Fit(count)));

        void Refuse(bool condition, string cause) => _ = condition ? throw scanner.Error(cause) : 0;

        int Fit(long count) => count <= fileLength
            ? (int)count
            : throw scanner.Error($"the file is too short to hold the {count} items declared here; it may have been cut short.");
    }

    /// <summary>The values that a .sol file must repeat.</summary>
    public long[] Options { get; }

    /// <summary>A further value that a .sol file must repeat, if there is one.</summary>
    public double? Tolerance { get; }

    public int Variables { get; }

    public int Constraints { get; }

    public int Objectives { get; }

    public int DefinedVariables { get; }

    public long JacobianEntries { get; }

    public long GradientEntries { get; }

    public bool IsBigEndian { get; }

    /// <summary>The size of an operator's number in a binary file.</summary>
    public int OperatorBytes { get; }

    /// <summary>Reads a line of counts. Writers differ in how many they give, and those left out are 0.</summary>
    private static long[] ReadLine(NlTextScanner scanner, int least)
    {
        scanner.NextRecord();
        var counts = new long[6];
        for (var i = 0; i < least || (i < counts.Length && scanner.HasMore); i++)
        {
            counts[i] = scanner.Integer() is >= 0 and var count ? count : throw scanner.Error("a count cannot be negative.");
        }

        return counts;
    }
}
