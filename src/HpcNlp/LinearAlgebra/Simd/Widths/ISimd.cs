using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>What the kernels need from one width of vector. They are written once, and compiled for the width in use.</summary>
internal unsafe interface ISimd<TVector>
    where TVector : struct
{
    /// <summary>How many doubles a vector holds.</summary>
    static abstract int Lanes { get; }

    /// <summary>How many rows of three vectors fit in the registers, with four registers to spare.</summary>
    static abstract int TileRows { get; }

    static abstract TVector Broadcast(double value);

    /// <summary>The mask of the lanes before <paramref name="end"/>, which may be any number.</summary>
    static abstract TVector Before(nint end);

    /// <summary>The mask of the lanes from <paramref name="start"/> and before <paramref name="end"/>.</summary>
    static abstract TVector Between(nint start, nint end);

    static abstract TVector Load(double* source);

    /// <summary>Reads the lanes of the mask and touches no other memory. The other lanes are zero.</summary>
    static abstract TVector Load(double* source, TVector mask);

    static abstract void Store(double* destination, TVector value);

    /// <summary>Writes the lanes of the mask and touches no other memory.</summary>
    static abstract void Store(double* destination, TVector mask, TVector value);

    /// <summary>Writes the lanes before <paramref name="end"/>, which is positive. It may branch, to spare a slow masked store.</summary>
    static abstract void StoreBefore(double* destination, nint end, TVector value);

    static abstract TVector Add(TVector x, TVector y);

    static abstract TVector Subtract(TVector x, TVector y);

    static abstract TVector Multiply(TVector x, TVector y);

    /// <summary>xy + z, fused where the processor can.</summary>
    static abstract TVector MultiplyAdd(TVector x, TVector y, TVector z);

    static abstract TVector Abs(TVector x);

    /// <summary>The larger in each lane. What NaN gives depends on the processor.</summary>
    static abstract TVector Max(TVector x, TVector y);

    static abstract TVector Min(TVector x, TVector y);

    /// <summary>1/√x to 4%, from the bits of a positive x.</summary>
    static abstract TVector RoughInverseRoot(TVector x);

    static abstract TVector And(TVector x, TVector y);

    static abstract TVector Or(TVector x, TVector y);

    /// <summary>x in the lanes of the mask, and y in the others.</summary>
    static abstract TVector Select(TVector mask, TVector x, TVector y);

    /// <summary>The mask of the lanes where x = y.</summary>
    static abstract TVector Equal(TVector x, TVector y);

    /// <summary>The mask of the lanes where x &lt; y.</summary>
    static abstract TVector Less(TVector x, TVector y);

    /// <summary>A mask as one bit for each lane, the first lane lowest.</summary>
    static abstract uint Bits(TVector mask);

    /// <summary>The largest lane.</summary>
    static abstract double Largest(TVector x);

    /// <summary>The lanes of both in single precision. Such a vector keeps the type, but only the next three may read it.</summary>
    static abstract TVector Narrow(TVector lower, TVector upper);

    static abstract TVector BroadcastSingle(float value);

    static abstract TVector MultiplyAddSingles(TVector x, TVector y, TVector z);

    static abstract (TVector Lower, TVector Upper) Widen(TVector singles);

    /// <summary>Two numbers whose sum is the sum of the lanes.</summary>
    static abstract Vector128<double> Fold(TVector x);

    /// <summary>The sum of the lanes of x, and that of the lanes of y.</summary>
    static abstract Vector128<double> Sums(TVector x, TVector y);
}
