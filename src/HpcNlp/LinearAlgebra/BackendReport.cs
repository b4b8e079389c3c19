using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.LinearAlgebra;

/// <summary>What this machine offers, in words.</summary>
internal static class BackendReport
{
    /// <summary>The architecture, the processors and the vector instructions that the runtime allows.</summary>
    public static string Processor
    {
        get
        {
            (string Name, bool Present)[] features =
            [
                ("SSE2", Sse2.IsSupported), ("AVX2", Avx2.IsSupported), ("FMA", Fma.IsSupported),
                ("AVX-512", Avx512F.IsSupported), ("NEON", AdvSimd.IsSupported),
            ];
            string present = string.Join(' ', features.Where(feature => feature.Present).Select(feature => feature.Name));
            return $"{RuntimeInformation.ProcessArchitecture}, {Environment.ProcessorCount} logical processors, "
                + (present.Length == 0 ? "no vector instructions" : present);
        }
    }

    /// <summary>What is wrong with libraries that the user has named. This loads a native back end.</summary>
    public static IReadOnlyList<string> Faults(Backend backend) =>
        backend is Backend.Mkl or Backend.OpenBlas ? Backends.Search(backend).Faults : [];

    /// <summary>What a back end is here; or, in several lines, why it is missing. This loads a native one.</summary>
    public static string Describe(Backend backend) => backend switch
    {
        Backend.Auto when Backends.Choose(int.MaxValue) is var large and not Backend.Simd =>
            $"simd, and {large.ToString().ToLowerInvariant()} for large problems",
        Backend.Auto => "simd at every size",
        Backend.Simd => $"managed, with {SimdBackend.Bits}-bit vectors",
        Backend.Reference => "managed, with scalar loops",
        _ => Backends.Search(backend).Library?.Runtime is { } runtime
            ? string.Join(Environment.NewLine, [$"{runtime.Version} ({runtime.File})", .. Faults(backend)])
            : Backends.Search(backend).Explanation,
    };
}
