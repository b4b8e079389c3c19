using System.Runtime.InteropServices;

namespace HpcNlp.Native;

/// <summary>
/// The Fortran entry points of one loaded library: column-major, with 32-bit integers, and with symmetric and triangular
/// matrices in the lower triangle. The caller checks every size, since these libraries may end the process on a bad one.
/// </summary>
internal sealed unsafe class Lapack
{
    /// <summary>The length of a one-letter option, which Fortran expects after the other arguments.</summary>
    private const nint Letter = 1;

    private const byte Lower = (byte)'L';

    private readonly nint gemm, syrk, trsm, potrf, geqrf, sytrf;

    /// <exception cref="EntryPointNotFoundException">A routine is missing.</exception>
    public Lapack(nint handle, Runtime runtime)
    {
        Runtime = runtime;
        gemm = NativeLibrary.GetExport(handle, "dgemm_");
        trsm = NativeLibrary.GetExport(handle, "dtrsm_");
        potrf = NativeLibrary.GetExport(handle, "dpotrf_");
        geqrf = NativeLibrary.GetExport(handle, "dgeqrf_");
        sytrf = NativeLibrary.GetExport(handle, "dsytrf_");
        HasSyrk = NativeLibrary.TryGetExport(handle, "dsyrk_", out syrk);
    }

    public Runtime Runtime { get; }

    /// <summary>False for a library that was linked from only the routines that some other program needs.</summary>
    public bool HasSyrk { get; }

    /// <summary>C ← α op(A) op(B) + βC, where C is m × n.</summary>
    public void Gemm(
        bool transposeA, bool transposeB, int m, int n, int k,
        double alpha, double* a, int lda, double* b, int ldb, double beta, double* c, int ldc)
    {
        byte opA = Option(transposeA), opB = Option(transposeB);
        ((delegate* unmanaged[Cdecl]<
            byte*, byte*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nint, nint, void>)gemm)(
            &opA, &opB, &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c, &ldc, Letter, Letter);
    }

    /// <summary>C ← α op(A) op(A)ᵀ + βC, where op(A) is n × k.</summary>
    public void Syrk(bool transpose, int n, int k, double alpha, double* a, int lda, double beta, double* c, int ldc)
    {
        byte lower = Lower, op = Option(transpose);
        ((delegate* unmanaged[Cdecl]<byte*, byte*, int*, int*, double*, double*, int*, double*, double*, int*, nint, nint, void>)syrk)(
            &lower, &op, &n, &k, &alpha, a, &lda, &beta, c, &ldc, Letter, Letter);
    }

    /// <summary>B ← L⁻¹B from the left, or B ← BL⁻ᵀ from the right, where B is m × n.</summary>
    public void Trsm(bool fromLeft, int m, int n, double* l, int ldl, double* b, int ldb)
    {
        byte side = (byte)(fromLeft ? 'L' : 'R'), lower = Lower, op = Option(!fromLeft), diagonal = (byte)'N';
        double alpha = 1;
        ((delegate* unmanaged[Cdecl]<
            byte*, byte*, byte*, byte*, int*, int*, double*, double*, int*, double*, int*, nint, nint, nint, nint, void>)trsm)(
            &side, &lower, &op, &diagonal, &m, &n, &alpha, l, &ldl, b, &ldb, Letter, Letter, Letter, Letter);
    }

    /// <summary>Cholesky. Returns 0, or the order of the first leading block that is not positive definite.</summary>
    public int Potrf(int n, double* a, int lda)
    {
        byte lower = Lower;
        int info;
        ((delegate* unmanaged[Cdecl]<byte*, int*, double*, int*, int*, nint, void>)potrf)(&lower, &n, a, &lda, &info, Letter);
        return info;
    }

    /// <summary>Householder QR of an m × n matrix.</summary>
    public void Geqrf(int m, int n, double* a, int lda, double* tau, double* work, int workLength)
    {
        int info;
        ((delegate* unmanaged[Cdecl]<int*, int*, double*, int*, double*, double*, int*, int*, void>)geqrf)(
            &m, &n, a, &lda, tau, work, &workLength, &info);
    }

    /// <summary>Bunch–Kaufman LDLᵀ. A singular matrix shows as a zero in D.</summary>
    public void Sytrf(int n, double* a, int lda, int* pivots, double* work, int workLength)
    {
        byte lower = Lower;
        int info;
        ((delegate* unmanaged[Cdecl]<byte*, int*, double*, int*, int*, double*, int*, int*, nint, void>)sytrf)(
            &lower, &n, a, &lda, pivots, work, &workLength, &info, Letter);
    }

    private static byte Option(bool transpose) => (byte)(transpose ? 'T' : 'N');
}
