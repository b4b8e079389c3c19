using System.Numerics;
using System.Runtime.CompilerServices;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling;

/// <summary>The functions of one operand that have vector code. Each must agree with its row of the <see cref="OperatorTable"/>.</summary>
internal static class VectorOperators
{
    public interface IKernel
    {
        static abstract V Value(V a);

        static abstract (V First, V Second) Derivatives(V a, V value);
    }

    /// <summary>Turns an infinity into NaN, as <see cref="OperatorTable.Evaluate"/> does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V Finite(V value) => value + (value - value);

    public readonly struct Reciprocal : IKernel
    {
        public static V Value(V a) => V.One / a;

        public static (V, V) Derivatives(V a, V value) => (-value * value, 2 * value * value * value);
    }

    public readonly struct Sqrt : IKernel
    {
        public static V Value(V a) => Vector.SquareRoot(a);

        public static (V, V) Derivatives(V a, V value) => (new V(0.5) / value, new V(-0.25) / (a * value));
    }

    public readonly struct Exp : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static V Value(V a) => Lanes.Exp(a);

        public static (V, V) Derivatives(V a, V value) => (value, value);
    }

    public readonly struct Log : IKernel
    {
        public static V Value(V a) => Vector.Log(a);

        public static (V, V) Derivatives(V a, V value) => (V.One / a, -V.One / (a * a));
    }

    public readonly struct Sin : IKernel
    {
        public static V Value(V a) => Vector.Sin(a);

        public static (V, V) Derivatives(V a, V value) => (Vector.Cos(a), -value);
    }

    public readonly struct Cos : IKernel
    {
        public static V Value(V a) => Vector.Cos(a);

        public static (V, V) Derivatives(V a, V value) => (-Vector.Sin(a), -value);
    }

    public readonly struct Softplus : IKernel
    {
        /// <summary>With t = exp(−|a|), the last term gives back what rounding 1 + t has lost.</summary>
        public static V Value(V a)
        {
            V t = Lanes.Exp(-Vector.Abs(a)), sum = V.One + t;
            return Vector.Max(a, V.Zero) + (Vector.Log(sum) + (t - (sum - V.One)) / sum);
        }

        public static (V, V) Derivatives(V a, V value)
        {
            V t = Lanes.Exp(-Vector.Abs(a)), larger = V.One / (V.One + t), smaller = t * larger;
            return (Vector.ConditionalSelect(Vector.LessThan(a, V.Zero), smaller, larger), smaller * larger);
        }
    }
}
