namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>Finds the few least of many keys in order, without sorting the rest.</summary>
internal static class PartialSort
{
    /// <summary>Each pivot discards half the keys on average. After so many, the rest are sorted however many they are.</summary>
    private const int MostPivots = 8;

    /// <summary>Puts so many of the least keys first, in order and with their items. What follows them is undefined.</summary>
    public static void Run(Span<double> keys, Span<int> items, int wanted)
    {
        for (int trial = 1; trial <= MostPivots && keys.Length > 2 * wanted; trial++)
        {
            double pivot = keys[(int)((long)keys.Length * trial / (MostPivots + 1))];
            int below = 0;
            foreach (double key in keys)
            {
                below += key < pivot ? 1 : 0;
            }

            if (below >= wanted)
            {
                KeepBelow(pivot, keys, items);
                keys = keys[..below];
                items = items[..below];
            }
        }

        keys.Sort(items);
    }

    /// <summary>Which keys stay is hard to predict, so that is not a branch.</summary>
    private static void KeepBelow(double pivot, Span<double> keys, Span<int> items)
    {
        for (int k = 0, kept = 0; k < keys.Length; k++)
        {
            double key = keys[k];
            (keys[kept], items[kept]) = (key, items[k]);
            kept += key < pivot ? 1 : 0;
        }
    }
}
