using System.Runtime.InteropServices;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>A weight times the value in a slot.</summary>
internal readonly record struct Term(int Slot, double Weight);

/// <summary>A weight times two variables, the first not after the second.</summary>
internal readonly record struct Product(int First, int Second, double Weight);

/// <summary>A flattened sum: a constant, a linear part, products of two variables, and weighted slots for all the rest.</summary>
/// <remarks>No weight or coefficient is zero, and <see cref="Variables"/> ascends.</remarks>
internal sealed record Polynomial(
    double Constant, int[] Variables, double[] Coefficients, Product[] Products, Term[] Terms, int Degree)
{
    public static Polynomial Zero { get; } = new(0, [], [], [], [], 0);

    /// <summary>Whether the gradient is just <see cref="Coefficients"/>.</summary>
    public bool IsAffine { get; } = Products.Length == 0 && Terms.Length == 0;

    public void AddOperands(List<int> slots)
    {
        slots.AddRange(Variables);
        foreach (var (first, second, _) in Products)
        {
            slots.AddRange(first, second);
        }

        foreach (Term term in Terms)
        {
            slots.Add(term.Slot);
        }
    }

    public bool Equals(Polynomial? other) =>
        other is not null && Constant.Equals(other.Constant) && Variables.AsSpan().SequenceEqual(other.Variables)
        && Coefficients.AsSpan().SequenceEqual(other.Coefficients) && Products.AsSpan().SequenceEqual(other.Products)
        && Terms.AsSpan().SequenceEqual(other.Terms);

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        hash.Add(Constant);
        hash.AddBytes(MemoryMarshal.AsBytes(Variables.AsSpan()));
        hash.AddBytes(MemoryMarshal.AsBytes(Coefficients.AsSpan()));
        hash.AddBytes(MemoryMarshal.AsBytes(Products.AsSpan()));
        foreach (Term term in Terms)
        {
            hash.Add(term.GetHashCode());
        }

        return hash.ToHashCode();
    }
}
