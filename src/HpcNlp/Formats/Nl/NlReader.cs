using System.Text;

namespace HpcNlp.Formats.Nl;

/// <summary>A model, the header that its .sol file must answer, and its start with multipliers if it has any.</summary>
internal sealed record NlFile(Model Model, NlHeader Header, SolveResult? WarmStart)
{
    /// <summary>The objective's suffix scaling_factor.</summary>
    public double ObjectiveScale { get; init; }
}

/// <summary>Reads the segments of a .nl file. Only the first objective is kept.</summary>
internal sealed class NlReader
{
    /// <summary>Ten lines of counts and comments are far shorter than this.</summary>
    private const int LongestHeader = 8192;

    /// <summary>The suffixes that change the problem: special ordered sets, several objectives, and penalties for soft sides.</summary>
    private static readonly string[] RefusedSuffixes =
        ["sosno", "ref", "sos", "sosref", "objpriority", "objweight", "lbpen", "ubpen", "rhspen"];

    private readonly NlScanner scanner;
    private readonly NlHeader header;
    private readonly NlExpressionReader expressions;
    private readonly Model model = new() { IsFromFile = true };
    private readonly string[]? rowNames;

    /// <summary>The constraints, then the objectives.</summary>
    private readonly Expression?[] nonlinearParts, linearParts;
    private readonly Expression?[] variables;

    /// <summary>The variable that each complementarity constraint pairs with.</summary>
    private readonly Dictionary<int, Variable> partners = [];
    private (double Lower, double Upper)[]? sides;
    private double[]? multipliers, boundMultipliers;
    private double objectiveScale = 1;
    private bool hasBounds, maximize;
    private long jacobianEntries, gradientEntries;

    private NlReader(string? path, NlHeader header, NlScanner scanner)
    {
        (this.header, this.scanner) = (header, scanner);
        var functions = header.Constraints + header.Objectives;
        (nonlinearParts, linearParts) = (new Expression?[functions], new Expression?[functions]);
        variables = new Expression?[header.Variables + header.DefinedVariables];
        expressions = new NlExpressionReader(scanner, variables, header.OperatorBytes);
        rowNames = path is null ? null : ReadNames(ModelFile.Stub(path) + ".row", header.Constraints, functions);
        var names = path is null ? null : ReadNames(ModelFile.Stub(path) + ".col", header.Variables, variables.Length);
        for (var j = 0; j < header.Variables; j++)
        {
            variables[j] = model.AddVariable(name: names?[j]);
        }
    }

    /// <summary>Whether this is the binary form: its letter, and not a text that merely starts with it.</summary>
    public static bool IsBinary(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'b' or (byte)'B' or (byte)'z' or (byte)'Z', >= (byte)'0' and <= (byte)'9', ..];

    public static NlFile Read(string path, ReadOnlyMemory<byte> bytes, bool isOnDisk = true)
    {
        if (!IsBinary(bytes.Span))
        {
            return Read(path, InputFile.Decode(bytes), isOnDisk);
        }

        var lines = new TextLines(path, Encoding.Latin1.GetString(bytes.Span[..Math.Min(bytes.Length, LongestHeader)]));
        var header = new NlHeader(new NlTextScanner(lines), bytes.Length);
        var scanner = new NlBinaryScanner(path, bytes, lines.Position, header.IsBigEndian);
        return new NlReader(isOnDisk ? path : null, header, scanner).ReadSegments();
    }

    public static NlFile Read(string path, string text, bool isOnDisk = true)
    {
        var scanner = new NlTextScanner(new TextLines(path, text));
        return new NlReader(isOnDisk ? path : null, new NlHeader(scanner, text.Length), scanner).ReadSegments();
    }

    private static string[]? ReadNames(string path, int least, int most)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var names = InputFile.Decode(InputFile.ReadBytes(path))
            .Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return names.Length == 0 ? null : names.Length >= least && names.Length <= most ? names : throw new InputFormatException(
            path, Math.Max(names.Length, 1), $"there are {names.Length} names for {least} items. Write the file again or delete it.");
    }

    private NlFile ReadSegments()
    {
        while (scanner.TryNextRecord())
        {
            ReadSegment(scanner.Letter());
        }

        if (FindMissingPart() is { } missing)
        {
            throw scanner.Error($"the file ends without {missing}; it may have been cut short.");
        }

        var pairs = new NlPairs(model);
        for (var i = 0; i < header.Constraints; i++)
        {
            bool isPair = partners.TryGetValue(i, out Variable? partner);
            Constraint row = model.AddConstraint(0, isPair ? pairs.Split(Function(i), partner!) : Function(i), 0, rowNames?[i]);
            (row.Lower, row.Upper) = isPair ? (0, 0) : sides![i];
        }

        pairs.AddProducts();
        if (header.Objectives > 0)
        {
            (maximize ? model.Maximize : (Action<Expression>)model.Minimize)(Function(header.Constraints));
        }

        bool isWarm = multipliers is not null || boundMultipliers is not null;
        var start = model.Variables.Select(variable => variable.Start);
        Array.Resize(ref boundMultipliers, model.Variables.Count);
        return new NlFile(model, header, isWarm ? SolveResult.StartAt([.. start], multipliers, boundMultipliers) : null)
        {
            ObjectiveScale = objectiveScale,
        };
    }

    private void ReadSegment(char letter)
    {
        switch (letter)
        {
            case 'c':
                Vacant(nonlinearParts, scanner.Index(header.Constraints, "constraint")) = expressions.Read();
                break;
            case 'o':
                var objective = scanner.Index(header.Objectives, "objective");
                maximize |= scanner.Integer() != 0 && objective == 0;
                Vacant(nonlinearParts, header.Constraints + objective) = expressions.Read();
                break;
            case 'v':
                var (defined, terms, _) = (scanner.Index(variables.Length, "variable"), scanner.Count(), scanner.Integer());
                Vacant(variables, defined) = terms > 0 ? expressions.ReadLinear(terms) + expressions.Read() : expressions.Read();
                break;
            case 'j':
                jacobianEntries += ReadLinearPart(scanner.Index(header.Constraints, "constraint"));
                break;
            case 'g':
                gradientEntries += ReadLinearPart(header.Constraints + scanner.Index(header.Objectives, "objective"));
                break;
            case 'r':
                sides = new (double, double)[header.Constraints];
                Repeat(sides.Length, i => sides[i] = ReadRange(i));
                break;
            case 'b':
                Repeat(header.Variables, j => (model.Variables[j].Lower, model.Variables[j].Upper) = ReadRange());
                hasBounds = true;
                break;
            case 'x':
                Repeat(scanner.Count(), _ => model.Variables[scanner.Index(header.Variables, "variable")].Start = scanner.Finite());
                break;
            case 'd':
                multipliers ??= new double[header.Constraints];
                Repeat(scanner.Count(), _ => multipliers[scanner.Index(header.Constraints, "constraint")] = scanner.Finite());
                break;
            case 'k':
                Repeat(scanner.Count(), _ => scanner.Integer());
                break;
            case 's':
                ReadSuffix();
                break;
            default:
                throw scanner.Error($"expected the letter of a segment, but found {InputFile.Quote([letter])}.");
        }
    }

    private void Repeat(int count, Action<int> readRecord)
    {
        for (var i = 0; i < count; i++)
        {
            scanner.NextRecord();
            readRecord(i);
        }
    }

    private void ReadSuffix()
    {
        const int Subject = 3, OfObjectives = 2, RealValued = 4;
        var (kind, count, name) = (scanner.Integer(), scanner.Count(), scanner.Name());
        if (count > 0 && RefusedSuffixes.Contains(name))
        {
            throw scanner.Error($"the suffix {name} changes the problem, and is not supported. "
                + (name is "sosno" or "ref" or "sos" or "sosref"
                    ? "It stands for special ordered sets, as Pyomo's Piecewise writes."
                    : ""));
        }

        double[]? sums = name is "ipopt_zL_in" or "ipopt_zU_in" ? boundMultipliers ??= new double[header.Variables] : null;
        bool scalesObjectives = name == "scaling_factor" && (kind & Subject) == OfObjectives;
        Repeat(count, _ =>
        {
            long index = sums is null ? scanner.Integer() : scanner.Index(header.Variables, "variable");
            double value = (kind & RealValued) != 0 ? scanner.Real() : scanner.Integer();
            sums?[index] += double.IsFinite(value) ? value : 0;
            objectiveScale = scalesObjectives && index == 0 ? value : objectiveScale;
        });
    }

    private ref Expression? Vacant(Expression?[] parts, int index) =>
        ref parts[parts[index] is null ? index : throw scanner.Error("this segment defines again what is already defined.")];

    private int ReadLinearPart(int function)
    {
        var count = scanner.Count();
        Vacant(linearParts, function) = expressions.ReadLinear(count);
        return count;
    }

    private (double Lower, double Upper) ReadRange(int? row = null)
    {
        double side;
        var (lower, upper) = scanner.Letter() switch
        {
            '0' => (scanner.Real(), scanner.Real()),
            '1' => (double.NegativeInfinity, scanner.Real()),
            '2' => (scanner.Real(), double.PositiveInfinity),
            '3' => (double.NegativeInfinity, double.PositiveInfinity),
            '4' => (side = scanner.Real(), side),
            '5' when row is int i => ReadPartner(i),
            var kind => throw scanner.Error($"expected a kind of bound from 0 to 4, but found {InputFile.Quote([kind])}."),
        };
        return Numbers.RangeFault(lower, upper) is { } fault ? throw scanner.Error(fault) : (lower, upper);
    }

    /// <summary>A row that complements a variable has no sides of its own. The file also says which bounds that variable has.</summary>
    private (double Lower, double Upper) ReadPartner(int row)
    {
        var (_, number) = (scanner.Integer(), scanner.Integer());
        partners[row] = number >= 1 && number <= header.Variables
            ? model.Variables[(int)number - 1]
            : throw scanner.Error($"a complementarity constraint names variable {number}, but they run from 1 to {header.Variables}.");
        return (double.NegativeInfinity, double.PositiveInfinity);
    }

    private string? FindMissingPart() => Array.FindIndex(nonlinearParts, part => part is null) switch
    {
        >= 0 and var i => i < header.Constraints ? $"the segment C{i}" : $"the segment O{i - header.Constraints}",
        _ when !hasBounds => "the bounds (segment b)",
        _ when sides is null && header.Constraints > 0 => "the constraints' bounds (segment r)",
        _ when jacobianEntries < header.JacobianEntries => "all the Jacobian entries that the header declares (segments J)",
        _ when gradientEntries < header.GradientEntries => "all the gradient entries that the header declares (segments G)",
        _ => null,
    };

    private Expression Function(int index) =>
        linearParts[index] is { } linear ? nonlinearParts[index]! + linear : nonlinearParts[index]!;
}
