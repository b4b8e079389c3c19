using System.Buffers;

namespace HpcNlp.C;

/// <summary>As hpcnlp_input and hpcnlp_output: an array of the caller's.</summary>
internal readonly struct CallerArray
{
    private readonly nint data;
    private readonly long length;

    public Span<double> Span(string name) => Boundary.Array<double>(data, length, name);

    /// <summary>The array, which must be empty or of a given length.</summary>
    public Span<double> Optional(string name, long expected) => length == 0 ? default : Exactly(name, expected);

    public Span<double> Exactly(string name, long expected) =>
        length == expected ? Span(name) : throw new ArgumentException($"{name} has {length} entries but needs {expected}.");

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
