using System.Runtime.CompilerServices;

namespace HpcNlp.Subproblems.Simplex;

/// <summary>
/// A variable of the Demyanov LP: an entry of u, or of s = Au. It lies in an interval round 0 and costs one slope to the left of 0
/// and another to the right.
/// </summary>
/// <remarks>
/// The two slopes of uⱼ are equal. The interval of sᵢ is wider than u can reach: it changes no solution, but with every variable
/// bounded every basis is dual feasible, so there is no first phase.
/// </remarks>
internal struct KinkedVariable
{
    public double Lower, Upper, LeftSlope, RightSlope;

    /// <summary>Lower, 0 or Upper, unless the variable is basic.</summary>
    public double Value;

    /// <summary>yᵢ for sᵢ, and −(Aᵀy)ⱼ for uⱼ. At a solution it is a subgradient of the cost at the value.</summary>
    public double Price;

    /// <summary>The squared length of the edge along which y moves when this basic variable leaves.</summary>
    public double EdgeWeight;

    public bool IsBasic;

    /// <summary>The unit in which the variable is measured, which makes every tolerance independent of scaling.</summary>
    public readonly double Width => Upper - Lower;

    /// <summary>The nearest subgradient to the price.</summary>
    public readonly double Slope => double.ClampNative(Price, LeftSlope, RightSlope);

    /// <summary>The nearest value to this basic variable's that its price allows.</summary>
    public readonly double Allowed
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => double.MinNative(double.MaxNative(Value, Price <= LeftSlope ? Lower : 0), Price >= RightSlope ? Upper : 0);
    }

    /// <summary>The variable's term in the dual objective, which is never positive.</summary>
    public readonly double DualCost => Math.Min(0, Math.Min((LeftSlope - Price) * Lower, (RightSlope - Price) * Upper));

    /// <summary>As the price rises (or falls): the price at which a value must give way, and the value that follows it.</summary>
    public readonly (double Price, double Value) Breakpoint(double value, bool rising)
    {
        bool isKinked = LeftSlope < RightSlope;
        return rising
            ? value < 0 && isKinked ? (LeftSlope, 0) : (RightSlope, Upper)
            : value > 0 && isKinked ? (RightSlope, 0) : (LeftSlope, Lower);
    }

    /// <summary>Gives a nonbasic variable the value that its price calls for, unless the one it has costs little more.</summary>
    public void FollowPrice(double tolerance)
    {
        double loss = ((Value < 0 ? LeftSlope : RightSlope) - Price) * Value - DualCost;
        if (loss > tolerance)
        {
            Value = Price < LeftSlope ? Lower : Price > RightSlope ? Upper : 0;
        }
    }

    /// <summary>Shifts the price of a nonbasic variable to at least this far inside the range that its value allows.</summary>
    public void ClearBreakpoints(double gap)
    {
        double low = Value > Lower ? Breakpoint(Value, rising: false).Price : double.NegativeInfinity;
        double high = Value < Upper ? Breakpoint(Value, rising: true).Price : double.PositiveInfinity;
        Price = high - low > 2 * gap ? Math.Min(Math.Max(Price, low + gap), high - gap) : (low + high) / 2;
    }
}
