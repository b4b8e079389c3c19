namespace HpcNlp.Native;

/// <summary>Who made a BLAS and LAPACK library. It is known by what the file exports, never by its name.</summary>
internal enum Vendor
{
    Mkl,
    OpenBlas,
}
