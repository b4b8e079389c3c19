namespace HpcNlp.Formats.Mps;

/// <summary>Reads MPS and QPS files. Of several free rows, or sets of sides, ranges or bounds, the first one counts.</summary>
internal sealed class MpsReader(MpsScanner scanner)
{
    private const string NoIntegers = "integer, binary and semicontinuous variables are not supported.";

    private readonly Model model = new() { IsFromFile = true };
    private readonly OrderedDictionary<string, MpsRow> rows = [];
    private readonly Dictionary<string, Variable> columns = [];
    private readonly Dictionary<string, string> chosenSets = [];
    private readonly HashSet<Variable> hasLowerBound = [];
    private readonly HashSet<string> noted = [];
    private readonly HashSet<(MpsRow Row, int Column)> linearEntries = [];

    /// <summary>Those of the present section, each with its line.</summary>
    private readonly Dictionary<(int Row, int Column), (double Value, int Line)> quadraticEntries = [];
    private MpsRow? objective, quadraticRow;
    private string? objectiveName;
    private bool? maximize;
    private bool isBetweenMarkers, needsBothTriangles;

    /// <summary>Tries the free form and then the fixed one. If both fail, the one that got further has the likelier cause.</summary>
    public static Model Read(string path, string text)
    {
        try
        {
            return ReadAs(fixedColumns: false);
        }
        catch (InputFormatException free)
        {
            try
            {
                return ReadAs(fixedColumns: true);
            }
            catch (InputFormatException byColumn) when (byColumn.Line <= free.Line)
            {
                throw free;
            }
        }

        Model ReadAs(bool fixedColumns) => new MpsReader(new MpsScanner(new TextLines(path, text), fixedColumns)).ReadSections();
    }

    private Model ReadSections()
    {
        // Some writers append the quadratic part as a second file, with a name and an end of its own.
        var hasEnded = false;
        while (scanner.TryRead())
        {
            if (scanner.IsHeading)
            {
                EndSection();
            }

            if (scanner.Section == "ENDATA")
            {
                hasEnded = scanner.IsHeading ? true : throw scanner.Error("this line follows ENDATA, and is in no section.");
            }
            else if (hasEnded && scanner.Section is not ("NAME" or "OBJSENSE" or "QUADOBJ" or "QMATRIX" or "QSECTION" or "QCMATRIX"))
            {
                throw scanner.Error(
                    $"only OBJSENSE and quadratic sections may follow ENDATA, and this is {InputFile.Quote(scanner.Section)}.");
            }
            else if (scanner.IsHeading)
            {
                ReadHeading(scanner.Fields);
            }
            else
            {
                ReadData(scanner.Fields);
            }
        }

        return hasEnded && scanner.Section is "ENDATA" or "OBJSENSE"
            ? Finish()
            : throw scanner.Error("the file ends without ENDATA; it may have been cut short.");
    }

    /// <summary>A lone triangle may stand for itself or for the symmetric matrix, and solvers differ on which.</summary>
    private void EndSection()
    {
        foreach (var ((i, j), (value, line)) in quadraticEntries)
        {
            if (needsBothTriangles && value != 0 && !quadraticEntries.ContainsKey((j, i)))
            {
                throw scanner.Error(line, $"there is no entry for {model.Variables[j]} and {model.Variables[i]} to match this one. "
                    + "QMATRIX and QCMATRIX need both triangles, and QUADOBJ takes one.");
            }
        }

        quadraticEntries.Clear();
    }

    private void ReadHeading(string[] fields)
    {
        needsBothTriangles = scanner.Section is "QMATRIX" or "QCMATRIX";
        switch (scanner.Section)
        {
            case "OBJSENSE" or "OBJNAME" when fields.Length > 0:
                ReadData(fields);
                break;
            case "QUADOBJ" or "QMATRIX" or "QSECTION" or "QCMATRIX":
                quadraticRow = fields.Length > 0 ? Row(string.Join(' ', fields)) : objective ??= new MpsRow("", 'N');
                break;
            case not ("NAME" or "OBJSENSE" or "OBJNAME" or "ROWS" or "COLUMNS" or "RHS" or "RANGES" or "BOUNDS"):
                throw scanner.Error($"{InputFile.Quote(scanner.Section)} is not an MPS section that this solver supports.");
        }
    }

    private void ReadData(string[] fields)
    {
        switch (scanner.Section)
        {
            case "OBJSENSE":
                maximize = string.Join(' ', fields).ToUpperInvariant() switch
                {
                    "MAX" or "MAXIMIZE" or "MAXIMISE" => true,
                    "MIN" or "MINIMIZE" or "MINIMISE" => false,
                    _ => throw scanner.Expected("MIN or MAX"),
                };
                break;
            case "OBJNAME":
                objectiveName = string.Join(' ', fields);
                objective = quadraticRow is null && rows.GetValueOrDefault(objectiveName) is { IsFree: true } named ? named : objective;
                break;
            case "ROWS":
                ReadRow(fields);
                break;
            case "COLUMNS":
                ReadColumn(fields);
                break;
            case "RHS" or "RANGES":
                ReadSides(fields);
                break;
            case "BOUNDS":
                ReadBound(fields);
                break;
            case "" or "NAME":
                throw scanner.Error("this is neither a .nl file, which starts with 'g' or 'b', nor MPS, which has ROWS first.");
            default:
                ReadQuadratic(fields);
                break;
        }
    }

    private void ReadRow(string[] fields)
    {
        if (fields is not [[var letter], var name] || char.ToUpperInvariant(letter) is not (('N' or 'E' or 'L' or 'G') and var kind))
        {
            throw scanner.Expected("N|E|L|G name");
        }

        var row = new MpsRow(name, kind);
        if (!rows.TryAdd(name, row))
        {
            throw scanner.Error($"row {InputFile.Quote(name)} is declared twice.");
        }

        objective ??= row.IsFree && (objectiveName ?? name) == name ? row : null;
    }

    private void ReadColumn(string[] fields)
    {
        if (fields is not [var name, var second, _, ..] || fields.Length is not (3 or 5))
        {
            throw scanner.Expected("column row value [row value]");
        }

        if (second.Equals("'MARKER'", StringComparison.OrdinalIgnoreCase))
        {
            isBetweenMarkers = !fields[2].EndsWith("END'", StringComparison.OrdinalIgnoreCase);
            return;
        }

        var column = isBetweenMarkers ? throw scanner.Error(NoIntegers) : Column(name);
        for (var k = 1; k < fields.Length; k += 2)
        {
            var row = Row(fields[k]);
            if (!linearEntries.Add((row, column.Index)))
            {
                throw scanner.Error($"the entry for {column} in row {InputFile.Quote(row.Name)} is given twice.");
            }

            row.Add(scanner.Finite(fields[k + 1]), column);
        }
    }

    private void ReadSides(string[] fields)
    {
        if (fields.Length is < 2 or > 5)
        {
            throw scanner.Expected("[set] row value [row value]");
        }

        var named = fields.Length % 2;
        for (var k = named; k < fields.Length && (named == 0 || IsChosen(fields[0])); k += 2)
        {
            var row = Row(fields[k]);
            var value = row.IsFree ? scanner.Finite(fields[k + 1]) : scanner.Bound(fields[k + 1]);
            (row.Side, row.Range) = scanner.Section == "RHS" ? (value, row.Range) : (row.Side, value);
            if (!row.IsFree && Numbers.RangeFault(row.Bounds.Lower, row.Bounds.Upper) is { } fault)
            {
                throw scanner.Error(fault);
            }
        }
    }

    private void ReadBound(string[] fields)
    {
        var kind = fields.Length > 0 ? fields[0].ToUpperInvariant() : "";
        var (set, name, number) = (kind, fields) switch
        {
            ("BV" or "LI" or "UI" or "SC", _) => throw scanner.Error(NoIntegers),
            ("LO" or "UP" or "FX" or "FR" or "MI" or "PL", [_, var a, var b, var c]) => (a, b, c),
            ("LO" or "UP" or "FX", [_, var a, var b]) => (null, a, b),
            ("FR" or "MI" or "PL", [_, var a, var b]) when columns.ContainsKey(a) && !columns.ContainsKey(b) => (null, a, b),
            ("FR" or "MI" or "PL", [_, var a, var b]) => (a, b, "0"),
            ("FR" or "MI" or "PL", [_, var a]) => ((string?)null, a, "0"),
            _ => throw scanner.Expected("LO|UP|FX|FR|MI|PL [set] column [value]"),
        };
        var value = scanner.Bound(number);
        if (set is not null && !IsChosen(set))
        {
            return;
        }

        // By custom, a negative upper bound lifts the default lower bound of 0.
        var column = Column(name);
        var (lower, upper) = kind switch
        {
            "LO" => (value, column.Upper),
            "UP" => (value < 0 && !hasLowerBound.Contains(column) ? double.NegativeInfinity : column.Lower, value),
            "FX" => (value, value),
            "FR" => (double.NegativeInfinity, double.PositiveInfinity),
            "MI" => (double.NegativeInfinity, column.Upper),
            _ => (column.Lower, double.PositiveInfinity),
        };
        (column.Lower, column.Upper) = Numbers.RangeFault(lower, upper) is { } fault ? throw scanner.Error(fault) : (lower, upper);
        if (kind is not ("UP" or "PL"))
        {
            hasLowerBound.Add(column);
        }
    }

    /// <summary>QUADOBJ and QSECTION give a triangle of Q in ½ xᵀQx, QMATRIX all of it, and QCMATRIX all of Q in xᵀQx.</summary>
    private void ReadQuadratic(string[] fields)
    {
        if (fields.Length is not (3 or 5))
        {
            throw scanner.Expected("column column value [column value]");
        }

        var triangle = !needsBothTriangles;
        for (var k = 1; k < fields.Length; k += 2)
        {
            var (a, b) = (Column(fields[0]), Column(fields[k]));
            var (i, j) = triangle && a.Index > b.Index ? (b.Index, a.Index) : (a.Index, b.Index);
            var value = scanner.Finite(fields[k + 1]);
            if (!quadraticEntries.TryAdd((i, j), (value, scanner.Line)))
            {
                throw scanner.Error($"the entry for {a} and {b} is given twice{(triangle ? "; both triangles need QMATRIX" : "")}.");
            }

            var factor = scanner.Section == "QCMATRIX" || (triangle && i != j) ? 1 : 0.5;
            quadraticRow!.Add(factor * value, a * b);
        }
    }

    private Model Finish()
    {
        if (columns.Count == 0 || (objectiveName is not null && objective?.Name != objectiveName))
        {
            throw scanner.Error(columns.Count == 0 ? "the model has no columns." : "OBJNAME names no free row.");
        }

        var constraints = rows.Values.Where(row => !row.IsFree).ToList();
        constraints.ForEach(row => model.AddConstraint(row.Bounds.Lower, row.Body(), row.Bounds.Upper, row.Name));
        model.SetObjective(objective is null ? 0 : objective.Body() - objective.Side, maximize ?? scanner.HasMaximizingComment);
        return model;
    }

    private bool IsChosen(string set)
    {
        var isChosen = chosenSets.TryAdd(scanner.Section, set) || chosenSets[scanner.Section] == set;
        if (!isChosen)
        {
            Note($"Only the first set of {scanner.Section} is used, and {InputFile.Quote(set)} is not.");
        }

        return isChosen;
    }

    /// <summary>Keeps the first note of each section.</summary>
    private void Note(string note) => model.FileNotes = noted.Add(scanner.Section) ? [.. model.FileNotes, note] : model.FileNotes;

    private MpsRow Row(string name) =>
        rows.GetValueOrDefault(name) ?? throw scanner.Error($"row {InputFile.Quote(name)} is not declared in ROWS.");

    /// <summary>Writers leave a column with no entries out of COLUMNS. A misspelt name looks the same.</summary>
    private Variable Column(string name)
    {
        if (!columns.TryGetValue(name, out var column))
        {
            // Two names that differ only in such letters would become one variable.
            if (name.Contains(InputFile.Undecoded, StringComparison.Ordinal))
            {
                throw scanner.Error($"the name {InputFile.Quote(name)} is not valid UTF-8. Save the file in that encoding.");
            }

            columns[name] = column = model.AddVariable(lower: 0, name: name);
            if (scanner.Section != "COLUMNS")
            {
                Note($"{InputFile.Quote(name)} is in {scanner.Section} but not in COLUMNS, and is taken as a new variable.");
            }
        }

        return column;
    }
}
