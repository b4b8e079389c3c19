using System.Buffers.Binary;
using System.Text;

namespace HpcNlp.Formats.Nl;

/// <summary>The binary form, from the end of the header on.</summary>
internal sealed class NlBinaryScanner(string path, ReadOnlyMemory<byte> bytes, int position, bool bigEndian) : NlScanner
{
    public override bool TryNextRecord() => position < bytes.Length;

    public override char Letter() => char.ToLowerInvariant((char)Take(1)[0]);

    public override long Integer(int bytes = 4) => (bytes, bigEndian) switch
    {
        (2, false) => BinaryPrimitives.ReadInt16LittleEndian(Take(2)),
        (2, true) => BinaryPrimitives.ReadInt16BigEndian(Take(2)),
        (_, false) => BinaryPrimitives.ReadInt32LittleEndian(Take(4)),
        (_, true) => BinaryPrimitives.ReadInt32BigEndian(Take(4)),
    };

    public override double Real()
    {
        var value = bigEndian ? BinaryPrimitives.ReadDoubleBigEndian(Take(8)) : BinaryPrimitives.ReadDoubleLittleEndian(Take(8));
        return double.IsNaN(value) ? throw Error("expected a number, but found NaN.") : value;
    }

    public override string Name() => Encoding.Latin1.GetString(Take(Count()));

    public override InputFormatException Error(string cause) => new(path, 0, cause, $"byte {position}");

    private ReadOnlySpan<byte> Take(int count)
    {
        var taken = count <= bytes.Length - position ? bytes.Span.Slice(position, count) : throw Error(CutShort);
        position += count;
        return taken;
    }
}
