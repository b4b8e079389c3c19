using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests;

/// <summary>
/// The back ends, for a <c>[SkippableTheory, ClassData(typeof(EveryBackend))]</c> that starts by calling <see cref="Require"/>.
/// </summary>
public sealed class EveryBackend : TheoryData<Backend>
{
    private const string RequireNative = "HPCNLP_REQUIRE_NATIVE";

    public EveryBackend() => AddRange(Backend.Reference, Backend.Simd, Backend.OpenBlas, Backend.Mkl);

    /// <summary>Skips the test if the back end is not installed, or lets it fail if HPCNLP_REQUIRE_NATIVE is set.</summary>
    public static void Require(Backend backend)
    {
        if (!Backends.IsAvailable(backend))
        {
            string reason = Assert.Throws<DllNotFoundException>(() => Backends.Create(backend, 1, 1)).Message;
            Skip.If(string.IsNullOrEmpty(Environment.GetEnvironmentVariable(RequireNative)), reason);
            Assert.Fail($"{RequireNative} is set. {reason}");
        }
    }
}
