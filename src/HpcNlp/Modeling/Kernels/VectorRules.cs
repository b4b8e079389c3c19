using System.Numerics;
using System.Runtime.CompilerServices;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Kernels;

/// <summary>The vector code of each <see cref="Code"/>. It must agree with the <see cref="OperatorTable"/>.</summary>
internal static class VectorRules
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public interface IRule
    {
        static abstract V Apply(V a, V b, V c);
    }

    /// <summary>Turns an infinity into NaN, as <see cref="OperatorTable.Evaluate"/> does.</summary>
    [MethodImpl(Inline)]
    private static V Finite(V value) => Lanes.MultiplyAdd(value, V.Zero, value);

    public readonly struct MultiplyAdd : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Finite(Lanes.MultiplyAdd(a, b, c));
    }

    public readonly struct Chain : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Vector.ConditionalSelect(Vector.Equals(a, V.Zero), c, Lanes.MultiplyAdd(a, b, c));
    }

    public readonly struct ChainByData : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Vector.ConditionalSelect(Vector.Equals(b, V.Zero), c, Chain.Apply(a, b, c));
    }

    public readonly struct Divide : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Finite(a / b);
    }

    public readonly struct Sqrt : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Vector.SquareRoot(a);
    }

    public readonly struct Exp : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Finite(LaneFunctions.Exp(a));
    }

    public readonly struct Log : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => Finite(Vector.Log(a));
    }

    public readonly struct Sin : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => LaneFunctions.Sin(a, quarterTurns: 0);
    }

    public readonly struct Cos : IRule
    {
        [MethodImpl(Inline)]
        public static V Apply(V a, V b, V c) => LaneFunctions.Sin(a, quarterTurns: 1);
    }

    public readonly struct Softplus : IRule
    {
        /// <summary>With t = exp(−|a|), the last term gives back what rounding 1 + t has lost.</summary>
        public static V Apply(V a, V b, V c)
        {
            V t = LaneFunctions.Exp(-Vector.Abs(a)), sum = V.One + t;
            return Vector.Max(a, V.Zero) + (Vector.Log(sum) + (t - (sum - V.One)) / sum);
        }
    }

    public readonly struct Logistic : IRule
    {
        public static V Apply(V a, V b, V c)
        {
            V t = LaneFunctions.Exp(-Vector.Abs(a));
            return Vector.ConditionalSelect(Vector.LessThan(a, V.Zero), t, V.One) / (V.One + t);
        }
    }
}
