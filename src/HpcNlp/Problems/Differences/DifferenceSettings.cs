namespace HpcNlp.Problems.Differences;

/// <summary>What all the finite differences of one solve share. The defaults suit a derivative that is taken only once.</summary>
internal sealed class DifferenceSettings(Clock clock)
{
    public Clock Clock => clock;

    /// <summary>Whether forward differences still serve. They cost half as much as central ones, and have fewer digits.</summary>
    public bool AreForward { get; set; }

    /// <summary>Whether some variable has needed central differences, whose steps may be long.</summary>
    public bool HasTakenCentral { get; set; }

    /// <summary>The step that the user has stated, relative to a variable's size; or 0.</summary>
    public double Step { get; init; }

    /// <summary>The relative noise that the user has stated, or 0.</summary>
    public double StatedNoise { get; init; }

    /// <summary>The relative noise that has been measured in f on a large scale, or 0.</summary>
    public double Roughness { get; set; }

    public double Noise => Math.Max(StatedNoise, Roughness);

    public int Threads { get; init; } = 1;

    /// <summary>The typical size of each variable in the user's units; or empty, until a solve has set them.</summary>
    public double[] Units { get; set; } = [];
}
