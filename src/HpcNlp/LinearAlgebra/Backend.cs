namespace HpcNlp;

/// <summary>Which code does the dense linear algebra.</summary>
public enum Backend
{
    /// <summary>The fastest of what is present, for this processor and size.</summary>
    Auto,

    /// <summary>Managed SIMD code. Needs nothing installed.</summary>
    Simd,

    /// <summary>Plain scalar loops: slow, and easy to check.</summary>
    Reference,

    /// <summary>Intel oneMKL for factorizations and matrix products, and <see cref="Simd"/> for the rest.</summary>
    Mkl,

    /// <summary>OpenBLAS for factorizations and matrix products, and <see cref="Simd"/> for the rest.</summary>
    OpenBlas,
}
