using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>A number that is known when a kernel is compiled, so that the code it rules out is never generated.</summary>
internal interface ICount
{
    static abstract int Value { get; }
}

internal readonly struct One : ICount
{
    public static int Value => 1;
}

internal readonly struct Two : ICount
{
    public static int Value => 2;
}

internal readonly struct Three : ICount
{
    public static int Value => 3;
}

/// <summary>Three vectors that need no mask.</summary>
internal readonly struct Whole : ICount
{
    public static int Value => 3;
}

/// <summary>One row of a tile, in up to three registers. The mask applies to the last of them.</summary>
internal unsafe struct Strip<TSimd, TVector, TWidth>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
    where TWidth : struct, ICount
{
    private TVector first, second, last;

    private static int LastOffset
    {
        [MethodImpl(Compile.Inline)]
        get => (TWidth.Value - 1) * TSimd.Lanes;
    }

    [MethodImpl(Compile.Inline)]
    public static TVector Mask(int columns) => TSimd.Before(columns - LastOffset);

    [MethodImpl(Compile.Inline)]
    public static Strip<TSimd, TVector, TWidth> Load(double* source, TVector mask)
    {
        // Through locals, since the compiler keeps a struct in memory if a conditional is assigned to its field.
        TVector first = typeof(TWidth) != typeof(One) ? TSimd.Load(source) : default;
        TVector second = TWidth.Value > 2 ? TSimd.Load(source + TSimd.Lanes) : default;
        TVector last = typeof(TWidth) == typeof(Whole) ? TSimd.Load(source + LastOffset) : TSimd.Load(source + LastOffset, mask);
        return new() { first = first, second = second, last = last };
    }

    /// <summary>Stores the columns before <paramref name="end"/>, which reaches into the last vector.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly void Store(double* destination, nint end)
    {
        if (typeof(TWidth) != typeof(One))
        {
            TSimd.Store(destination, first);
        }

        if (TWidth.Value > 2)
        {
            TSimd.Store(destination + TSimd.Lanes, second);
        }

        if (typeof(TWidth) == typeof(Whole))
        {
            TSimd.Store(destination + LastOffset, last);
        }
        else
        {
            TSimd.StoreBefore(destination + LastOffset, end - LastOffset, last);
        }
    }

    /// <summary>Stores only the columns from <paramref name="start"/> and before <paramref name="end"/>.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly void Store(double* destination, nint start, nint end)
    {
        if (typeof(TWidth) != typeof(One))
        {
            TSimd.Store(destination, TSimd.Between(start, end), first);
        }

        if (TWidth.Value > 2)
        {
            TSimd.Store(destination + TSimd.Lanes, TSimd.Between(start - TSimd.Lanes, end), second);
        }

        TSimd.Store(destination + LastOffset, TSimd.Between(start - LastOffset, end - LastOffset), last);
    }

    [MethodImpl(Compile.Inline)]
    public void AddScaled(double alpha, Strip<TSimd, TVector, TWidth> x)
    {
        // The compiler does not see that a sum in a loop is never used, so a narrow strip must leave it out.
        TVector factor = TSimd.Broadcast(alpha);
        if (typeof(TWidth) != typeof(One))
        {
            first = TSimd.MultiplyAdd(factor, x.first, first);
        }

        if (typeof(TWidth) == typeof(Three) || typeof(TWidth) == typeof(Whole))
        {
            second = TSimd.MultiplyAdd(factor, x.second, second);
        }

        last = TSimd.MultiplyAdd(factor, x.last, last);
    }

    [MethodImpl(Compile.Inline)]
    public void Subtract(Strip<TSimd, TVector, TWidth> x)
    {
        first = TSimd.Subtract(first, x.first);
        second = TSimd.Subtract(second, x.second);
        last = TSimd.Subtract(last, x.last);
    }

    [MethodImpl(Compile.Inline)]
    public void Scale(double alpha)
    {
        TVector factor = TSimd.Broadcast(alpha);
        first = TSimd.Multiply(factor, first);
        second = TSimd.Multiply(factor, second);
        last = TSimd.Multiply(factor, last);
    }
}
