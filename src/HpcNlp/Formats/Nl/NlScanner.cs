namespace HpcNlp.Formats.Nl;

/// <summary>The tokens of a .nl file, which come in records: lines in the text form, and unmarked in the binary form.</summary>
internal abstract class NlScanner
{
    protected const string CutShort = "the file ends too soon; it may have been cut short.";

    /// <summary>Moves to the next record, unless the file has ended.</summary>
    public abstract bool TryNextRecord();

    /// <summary>Reads one character, in lower case: no two letters that can stand in one place differ only by case.</summary>
    public abstract char Letter();

    /// <summary>Reads a whole number, which takes so many bytes in the binary form.</summary>
    public abstract long Integer(int bytes = 4);

    /// <summary>Reads a number, which may be infinite but is not NaN.</summary>
    public abstract double Real();

    /// <summary>Reads a name, which ends its record.</summary>
    public abstract string Name();

    public abstract InputFormatException Error(string cause);

    public NlScanner NextRecord() => TryNextRecord() ? this : throw Error(CutShort);

    public double Finite() => Real() is var value && double.IsFinite(value) ? value : throw Error("this number must be finite.");

    public int Index(int count, string kind) => Integer() is var index && index >= 0 && index < count
        ? (int)index
        : throw Error($"there is no {kind} {index}: the header declares {count}, numbered from 0.");

    public int Count(int bytes = 4) => Integer(bytes) is var count && count is >= 0 and <= int.MaxValue
        ? (int)count
        : throw Error($"{count} is not a possible count.");
}
