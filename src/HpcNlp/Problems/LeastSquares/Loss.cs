using System.Numerics;

namespace HpcNlp;

internal enum LossKind
{
    Squares,
    Huber,
    SoftL1,
    Cauchy,
    Arctan,
}

/// <summary>What a residual r adds to the objective of a fit. The default is r².</summary>
/// <remarks>A robust loss is r² while |r| is well below its scale k, and grows more slowly beyond, so that outliers count less.</remarks>
public readonly record struct Loss
{
    internal Loss(LossKind kind, double scale) => (Kind, Scale) = (kind, scale);

    /// <summary>r²: ordinary least squares.</summary>
    public static Loss Squares => default;

    internal LossKind Kind { get; }

    internal double Scale { get; }

    /// <summary>r² up to |r| = k, and 2k|r| − k² beyond.</summary>
    public static Loss Huber(double scale) => new(LossKind.Huber, Require.Positive(scale, nameof(scale)));

    /// <summary>2k²(√(1 + r²/k²) − 1), a smooth form of <see cref="Huber"/>.</summary>
    public static Loss SoftL1(double scale) => new(LossKind.SoftL1, Require.Positive(scale, nameof(scale)));

    /// <summary>k² log(1 + r²/k²). It all but ignores far outliers, and can give a fit several local minima.</summary>
    public static Loss Cauchy(double scale) => new(LossKind.Cauchy, Require.Positive(scale, nameof(scale)));

    /// <summary>k² atan(r²/k²). It is bounded, so it ignores far outliers, and needs a start near the answer.</summary>
    public static Loss Arctan(double scale) => new(LossKind.Arctan, Require.Positive(scale, nameof(scale)));

    /// <summary>The name, and the scale if there is one.</summary>
    public override string ToString() => Kind == LossKind.Squares ? "Squares" : FormattableString.Invariant($"{Kind}({Scale})");

    internal double Value(double r) => Kind switch
    {
        LossKind.Huber when Math.Abs(r) > Scale => Scale * (2 * Math.Abs(r) - Scale),
        LossKind.SoftL1 => 2 * r * (r / (1 + Math.Sqrt(1 + Ratio(r)))),
        LossKind.Cauchy => Scale * Scale * SpecialFunctions.Log1p(Ratio(r)),
        LossKind.Arctan => Scale * Scale * Math.Atan(Ratio(r)),
        _ => r * r,
    };

    /// <summary>ω, the slope of the loss over that of r². The square ωr² touches the loss at r, and is above it elsewhere.</summary>
    internal double Weight(double r) => Kind switch
    {
        LossKind.Huber when Math.Abs(r) > Scale => Scale / Math.Abs(r),
        LossKind.SoftL1 => 1 / Math.Sqrt(1 + Ratio(r)),
        LossKind.Cauchy => 1 / (1 + Ratio(r)),
        LossKind.Arctan => 1 / (1 + Ratio(r) * Ratio(r)),
        _ => 1,
    };

    /// <inheritdoc cref="Weight(double)"/>
    internal Vector<double> Weight(Vector<double> r)
    {
        Vector<double> one = Vector<double>.One, ratio = r / Scale;
        return one / Kind switch
        {
            LossKind.Huber => Vector.Max(one, Vector.Abs(ratio)),
            LossKind.SoftL1 => Vector.SquareRoot(one + ratio * ratio),
            LossKind.Cauchy => one + ratio * ratio,
            LossKind.Arctan => one + ratio * ratio * ratio * ratio,
            _ => one,
        };
    }

    /// <summary>The second derivative.</summary>
    internal double Curvature(double r) => Kind switch
    {
        LossKind.Huber when Math.Abs(r) > Scale => 0,
        LossKind.SoftL1 => 2 * Weight(r) / (1 + Ratio(r)),
        LossKind.Cauchy => 2 * Weight(r) * (2 * Weight(r) - 1),
        LossKind.Arctan => 2 * Weight(r) * (4 * Weight(r) - 3),
        _ => 2,
    };

    /// <summary>The derivative of ω by r².</summary>
    internal double WeightSlope(double r) => Kind switch
    {
        LossKind.Huber when Math.Abs(r) > Scale => -Weight(r) / (2 * r * r),
        LossKind.SoftL1 => -Weight(r) / (2 * (Scale * Scale + r * r)),
        LossKind.Cauchy => -Weight(r) / (Scale * Scale + r * r),
        LossKind.Arctan => -2 * Ratio(r) * Weight(r) * Weight(r) / (Scale * Scale),
        _ => 0,
    };

    /// <summary>The one residual whose loss a block has.</summary>
    internal static double Length(ReadOnlySpan<double> block) => block is [double only] ? only : Math.Sqrt(Vectors.Dot(block, block));

    private double Ratio(double r) => r / Scale * (r / Scale);
}
