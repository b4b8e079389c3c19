using HpcNlp.LinearAlgebra.Reference;

namespace HpcNlp.LinearAlgebra;

/// <summary>Turns the name of a back end into code.</summary>
internal static class Backends
{
    /// <summary>Creates a back end for one caller.</summary>
    /// <param name="backend">Which one.</param>
    /// <param name="maxOrder">A bound on every dimension that the caller will pass.</param>
    /// <param name="threads">The most threads that one operation may use.</param>
    /// <exception cref="DllNotFoundException">A native back end was named and is not installed.</exception>
    public static DenseAlgebra Create(Backend backend, int maxOrder, int threads)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxOrder);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        return backend == Backend.Reference ? new ReferenceAlgebra() : IsAvailable(backend) ? Simd.SimdBackend.Create(threads) : throw new DllNotFoundException($"{backend} is not bound yet.");
    }

    /// <summary>Whether <see cref="Create"/> would succeed.</summary>
    public static bool IsAvailable(Backend backend) => backend is not (Backend.Mkl or Backend.OpenBlas);
}
