using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Chooses the widest vectors that the processor has.</summary>
internal static class SimdBackend
{
    /// <summary>The width of the vectors in use.</summary>
    public static int Bits => Avx512F.IsSupported ? 512 : Avx2.IsSupported && Fma.IsSupported ? 256 : 128;

    public static DenseAlgebra Create(int threads)
    {
        Team? team = threads > 1 ? new Team(threads) : null;
        return Bits switch
        {
            512 => new SimdAlgebra<Simd512, Vector512<double>>(team),
            256 => new SimdAlgebra<Simd256, Vector256<double>>(team),
            _ => new SimdAlgebra<Simd128, Vector128<double>>(team),
        };
    }
}
