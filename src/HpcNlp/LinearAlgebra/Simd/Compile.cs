using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>How the kernels ask to be compiled.</summary>
internal static class Compile
{
    /// <summary>Part of its caller.</summary>
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Optimized from the first call. Unoptimized generic vector code is slower than scalar code.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}
