namespace HpcNlp.TestProblems;

/// <summary>A measured decay, with each of its n values a variable that an equation ties to the one before.</summary>
public sealed class Decay
{
    public Decay(Random random, int n)
    {
        Data = [.. Enumerable.Range(0, n).Select(i => 10 * Math.Pow(1 - 2.0 / n, i) + 0.1 * random.Normal())];
        (Values, Rate) = (Model.AddVariables(Data), Model.AddVariable(start: 1, name: "rate"));
        for (int i = 1; i < n; i++)
        {
            Model.AddConstraint(Values[i] == Values[i - 1] * (1 - Rate / n));
        }

        Model.MinimizeSquares(Values.Zip(Data, (value, measured) => value - measured));
    }

    public Model Model { get; } = new();

    public double[] Data { get; }

    public Variable[] Values { get; }

    public Variable Rate { get; }
}
