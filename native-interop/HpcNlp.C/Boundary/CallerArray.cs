using System.Buffers;

namespace HpcNlp.C;

/// <summary>As hpcnlp_input and hpcnlp_output: an array of the caller's.</summary>
internal readonly struct CallerArray
{
    private readonly nint data;
    private readonly long length;

    public bool IsEmpty => length == 0;

    public Span<double> Span(string name) => Boundary.Array<double>(data, length, name);

    /// <summary>The array, which must be empty or of a given length.</summary>
    public Span<double> Optional(string name, long expected) => length == 0 ? default : Exactly(name, expected);

    public Span<double> Exactly(string name, long expected) =>
        length == expected ? Span(name) : throw new ArgumentException($"{name} has {length} entries but needs {expected}.");

    /// <summary>Whether it holds an item for each of several problems. Otherwise it must hold one that they share.</summary>
    public bool IsStacked(string name, long size, int count)
    {
        Exactly(name, length == size ? size : size * count);
        return length != size;
    }

    /// <summary>The item of one problem, which is the whole array if that is shared or empty.</summary>
    public Span<double> Item(int index, int size) => length <= size ? Span("item") : Span("item").Slice(index * size, size);

    /// <summary>The array in the form that other threads can use.</summary>
    public Memory<double> Memory(string name) => new Unowned(this, name).Memory;

    /// <summary>Copies the array if it is given, and otherwise fills the target.</summary>
    public void CopyTo(Span<double> target, string name, double absent)
    {
        target.Fill(absent);
        Optional(name, target.Length).CopyTo(target);
    }

    private sealed unsafe class Unowned(CallerArray array, string name) : MemoryManager<double>
    {
        public override Span<double> GetSpan() => array.Span(name);

        public override MemoryHandle Pin(int elementIndex = 0) => new((double*)array.data + elementIndex);

        public override void Unpin()
        {
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
