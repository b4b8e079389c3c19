namespace HpcNlp.TestProblems;

/// <summary>Vectors of random numbers for seeded problem generators.</summary>
public static class RandomData
{
    /// <summary>A standard normal number, by the Box–Muller transform.</summary>
    public static double Normal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static double[] Normals(this Random random, int count, double scale = 1) =>
        [.. Enumerable.Range(0, count).Select(_ => scale * random.Normal())];

    public static double[] Uniforms(this Random random, int count, double lower = 0, double upper = 1) =>
        [.. Enumerable.Range(0, count).Select(_ => lower + (upper - lower) * random.NextDouble())];
}
