using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Arrays whose length depends on the pivots. They grow by halves, and are kept.</summary>
internal static class Growth
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Ensure<T>(ref T[] array, long length)
    {
        if (array.Length < length)
        {
            Grow(ref array, length);
        }
    }

    private static void Grow<T>(ref T[] array, long length)
    {
        long roomy = Math.Min(Math.Max(length, array.Length * 3L / 2), Array.MaxLength);
        T[] larger = GC.AllocateUninitializedArray<T>(Math.Max((int)roomy, Require.ArrayLength(length, "The sparse factor")));
        array.CopyTo(larger, 0);
        array = larger;
    }
}
