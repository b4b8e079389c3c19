namespace HpcNlp.Support;

/// <summary>Numbers that look random, and are the same on every run and every machine.</summary>
internal static class Scatter
{
    /// <summary>Entry <paramref name="index"/> of a sequence. It has either sign, and a magnitude between ½ and 1.</summary>
    public static double At(int sequence, int index)
    {
        // The finalizer of Steele, Lea and Flood's SplitMix64.
        ulong bits = (((ulong)(uint)sequence << 32) + (uint)index + 1) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        bits ^= bits >> 31;
        double magnitude = 0.5 + (bits >> 11) / (double)(1L << 54);
        return (bits & 1) == 0 ? magnitude : -magnitude;
    }
}
