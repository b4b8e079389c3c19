using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>A function as a constant and weighted parts of four kinds. The factors of its squares and products are affine.</summary>
internal sealed class Parts
{
    public double Constant { get; set; }

    /// <summary>The variables, some perhaps more than once.</summary>
    public List<Term> Linear { get; } = [];

    /// <summary>The slots that are squared.</summary>
    public List<Term> Squares { get; } = [];

    /// <summary>The pairs of different slots that are multiplied.</summary>
    public List<Product> Products { get; } = [];

    /// <summary>The slots of kinks and roots, each with the sign that may make it convex.</summary>
    public List<Term> Corners { get; } = [];

    public bool IsAffine => Squares.Count + Products.Count + Corners.Count == 0;

    public void Clear(double constant = 0)
    {
        Constant = constant;
        Linear.Clear();
        Squares.Clear();
        Products.Clear();
        Corners.Clear();
    }

    /// <summary>Sorts the variables, and leaves each at most once.</summary>
    public void MergeLinear()
    {
        bool ascends = true;
        for (int k = 1; k < Linear.Count && ascends; k++)
        {
            ascends = Linear[k - 1].Slot < Linear[k].Slot;
        }

        if (ascends)
        {
            return;
        }

        Linear.Sort((a, b) => a.Slot - b.Slot);
        int count = 0;
        for (int k = 0; k < Linear.Count; k++)
        {
            bool repeats = count > 0 && Linear[count - 1].Slot == Linear[k].Slot;
            count += repeats ? 0 : 1;
            Linear[count - 1] = repeats ? Linear[k] with { Weight = Linear[count - 1].Weight + Linear[k].Weight } : Linear[k];
        }

        Linear.RemoveRange(count, Linear.Count - count);
    }
}
