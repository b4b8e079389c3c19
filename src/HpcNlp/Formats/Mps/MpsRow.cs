namespace HpcNlp.Formats.Mps;

/// <summary>What an MPS file has said so far about one row.</summary>
/// <param name="name">Its name.</param>
/// <param name="kind">N (free), E, L or G.</param>
internal sealed class MpsRow(string name, char kind)
{
    private readonly List<double> weights = [];
    private readonly List<Expression> terms = [];

    public string Name => name;

    public bool IsFree => kind == 'N';

    /// <summary>The right-hand side; for the objective, minus its constant.</summary>
    public double Side { get; set; }

    public double? Range { get; set; }

    public (double Lower, double Upper) Bounds => (kind, Range) switch
    {
        ('L', null) => (double.NegativeInfinity, Side),
        ('G', null) => (Side, double.PositiveInfinity),
        (_, null) => (Side, Side),
        ('L', { } range) => (Side - Math.Abs(range), Side),
        ('G', { } range) => (Side, Side + Math.Abs(range)),
        (_, { } range) => (Side + Math.Min(range, 0), Side + Math.Max(range, 0)),
    };

    public void Add(double weight, Expression term)
    {
        weights.Add(weight);
        terms.Add(term);
    }

    public Expression Body() => Expression.Combine([.. weights], [.. terms]);
}
