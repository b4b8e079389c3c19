using System.Runtime.CompilerServices;

namespace HpcNlp.Support;

/// <summary>The custom that a huge bound, or a huge side of a constraint, means that there is none.</summary>
internal static class Sides
{
    /// <summary>An upper side from here up, or a lower side from its negative down, is infinite.</summary>
    public const double Infinite = 1e20;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Lower(double side) => side <= -Infinite ? double.NegativeInfinity : side;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Upper(double side) => side >= Infinite ? double.PositiveInfinity : side;
}
