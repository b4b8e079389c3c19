using HpcNlp.LinearAlgebra.Lapack;
using HpcNlp.LinearAlgebra.Reference;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Native;

namespace HpcNlp.LinearAlgebra;

/// <summary>Turns the name of a back end into code.</summary>
internal static class Backends
{
    /// <summary>Below this order no native library repays the time that it takes to load.</summary>
    private const int NativeOrder = 200;

    /// <summary>Creates a back end for one caller.</summary>
    /// <param name="backend">Which one.</param>
    /// <param name="maxOrder">A bound on every dimension that the caller will pass.</param>
    /// <param name="threads">The most threads that one operation may use.</param>
    /// <exception cref="DllNotFoundException">A native back end was named and is not installed.</exception>
    public static DenseAlgebra Create(Backend backend, int maxOrder, int threads)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxOrder);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        return (backend == Backend.Auto ? Choose(maxOrder) : backend) switch
        {
            Backend.Simd => SimdBackend.Create(threads),
            Backend.Reference => new ReferenceAlgebra(),
            Backend.Mkl => CreateNative(Backend.Mkl, threads),
            Backend.OpenBlas => CreateNative(Backend.OpenBlas, threads),
            _ => throw new ArgumentOutOfRangeException(nameof(backend), backend, "There is no such back end."),
        };
    }

    /// <summary>The same for a nonlinear solve, in which most operands are as short as x.</summary>
    public static DenseAlgebra CreateForSolve(Backend backend, int maxOrder, int threads) =>
        backend is Backend.Auto or Backend.Simd && maxOrder <= TinyAlgebra.LargestOrder
            ? new TinyAlgebra()
            : Create(backend, maxOrder, threads);

    /// <summary>Whether <see cref="Create"/> would succeed.</summary>
    public static bool IsAvailable(Backend backend) =>
        backend is not (Backend.Mkl or Backend.OpenBlas) || Search(backend).Library is not null;

    /// <summary>The search for <see cref="Backend.Mkl"/> or <see cref="Backend.OpenBlas"/>.</summary>
    public static LibrarySearch Search(Backend backend) => LibrarySearch.For(backend == Backend.Mkl ? Vendor.Mkl : Vendor.OpenBlas);

    /// <summary>
    /// What <see cref="Backend.Auto"/> means. With 256-bit vectors or wider the managed kernels measure as fast as the native
    /// ones or faster, at every size. This is a rule and not a race, so that a machine always gives the same bits.
    /// </summary>
    public static Backend Choose(int maxOrder) => maxOrder < NativeOrder || SimdBackend.Bits >= 256 ? Backend.Simd
        : IsAvailable(Backend.OpenBlas) ? Backend.OpenBlas
        : IsAvailable(Backend.Mkl) ? Backend.Mkl
        : Backend.Simd;

    private static LapackAlgebra CreateNative(Backend backend, int threads)
    {
        LibrarySearch search = Search(backend);

        // The library's threads spin between calls, so a second team for the managed operations would only fight them.
        return new LapackAlgebra(search.Library ?? throw new DllNotFoundException(search.Explanation), SimdBackend.Create(1), threads);
    }
}
