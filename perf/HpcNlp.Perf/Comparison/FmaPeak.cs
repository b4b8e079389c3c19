using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Perf.Comparison;

/// <summary>The most that one core can do: independent fused multiply-adds on registers.</summary>
internal static class FmaPeak
{
    private const int Rounds = 200_000, Sums = 12;

    public static double Flops => 2.0 * Rounds * Sums * SimdBackend.Bits / 64;

    public static void Run() => _ = SimdBackend.Bits switch
    {
        512 => Loop<Simd512, Vector512<double>>(0.7),
        256 => Loop<Simd256, Vector256<double>>(0.7),
        _ => Loop<Simd128, Vector128<double>>(0.7),
    };

    [MethodImpl(Compile.Hot)]
    private static double Loop<TSimd, TVector>(double seed)
        where TSimd : struct, ISimd<TVector>
        where TVector : struct
    {
        TVector x = TSimd.Broadcast(seed), y = TSimd.Broadcast(seed / 3);
        TVector a = x, b = y, c = Twice(a), d = Twice(b), e = Twice(c), f = Twice(d);
        TVector g = Twice(e), h = Twice(f), i = Twice(g), j = Twice(h), k = Twice(i), l = Twice(j);
        for (int round = 0; round < Rounds; round++)
        {
            (a, b, c) = (TSimd.MultiplyAdd(x, y, a), TSimd.MultiplyAdd(x, y, b), TSimd.MultiplyAdd(x, y, c));
            (d, e, f) = (TSimd.MultiplyAdd(x, y, d), TSimd.MultiplyAdd(x, y, e), TSimd.MultiplyAdd(x, y, f));
            (g, h, i) = (TSimd.MultiplyAdd(x, y, g), TSimd.MultiplyAdd(x, y, h), TSimd.MultiplyAdd(x, y, i));
            (j, k, l) = (TSimd.MultiplyAdd(x, y, j), TSimd.MultiplyAdd(x, y, k), TSimd.MultiplyAdd(x, y, l));
        }

        TVector first = TSimd.Add(TSimd.MultiplyAdd(a, b, c), TSimd.MultiplyAdd(d, e, f));
        return Vector128.Sum(TSimd.Sums(first, TSimd.Add(TSimd.MultiplyAdd(g, h, i), TSimd.MultiplyAdd(j, k, l))));

        static TVector Twice(TVector value) => TSimd.Add(value, value);
    }
}
