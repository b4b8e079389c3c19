using static HpcNlp.Expression;

namespace HpcNlp.TestProblems;

/// <summary>
/// The cheapest AC power flow on a random grid, in polar form with a variable for each flow. The loads and the limits come from an
/// operating point, so it is feasible. The start is flat, where the lines' limits have no gradient.
/// </summary>
public sealed class PowerFlow
{
    private readonly Random random;
    private readonly Func<double, double, double, Expression> addVariable;
    private readonly Bus[] buses;

    /// <param name="busCount">The buses lie on a square lattice. A quarter of them have a generator.</param>
    /// <param name="seed">Fixes the grid.</param>
    /// <param name="decades">Each variable is stated in a random unit, up to so many powers of ten from its own.</param>
    public PowerFlow(int busCount, int seed, int decades = 0)
    {
        random = new Random(seed);
        var units = new Random(seed);
        addVariable = (lower, upper, start) =>
        {
            double unit = Math.Pow(10, units.Next(-decades, decades + 1));
            return unit * Model.AddVariable(lower / unit, upper / unit, start / unit);
        };
        int side = (int)Math.Ceiling(Math.Sqrt(busCount));
        buses = [.. Enumerable.Range(0, busCount).Select(AddBus)];
        for (int k = 1; k < busCount; k++)
        {
            AddLine(buses[k], buses[k % side > 0 ? k - 1 : k - side]);
            if (k > side && k % side > 0 && random.Next(2) == 0)
            {
                AddLine(buses[k], buses[k - side]);
            }
        }

        Model.Minimize(Sum([.. buses.Select((bus, k) => Balance(bus, hasGenerator: k % 4 == 0))]));
    }

    public Model Model { get; } = new();

    /// <summary>The cost at the operating point, which the optimum cannot exceed.</summary>
    public double KnownCost { get; private set; }

    private Bus AddBus(int index) => new(
        addVariable(0.94, 1.06, 1), index == 0 ? 0 : addVariable(double.NegativeInfinity, double.PositiveInfinity, 0),
        1 + 0.02 * random.NextDouble(), index == 0 ? 0 : 0.02 * random.Normal());

    private void AddLine(Bus one, Bus other)
    {
        double b = 5 * Math.Pow(20, random.NextDouble()), g = b * (0.1 + 0.2 * random.NextDouble());
        double headroom = random.Next(5) == 0 ? 0.02 : 2;
        foreach (var (from, to) in (ReadOnlySpan<(Bus, Bus)>)[(one, other), (other, one)])
        {
            var (sin, cos) = Math.SinCos(from.KnownAngle - to.KnownAngle);
            double own = from.KnownVoltage * from.KnownVoltage, both = from.KnownVoltage * to.KnownVoltage;
            double knownActive = g * own - both * (g * cos - b * sin), knownReactive = b * own - both * (b * cos + g * sin);
            double limit = double.Hypot(knownActive, knownReactive) + headroom;
            Expression active = addVariable(-limit, limit, 0), reactive = addVariable(-limit, limit, 0);
            Expression angle = from.Angle - to.Angle, product = from.Voltage * to.Voltage;
            Model.AddConstraint(active == g * Square(from.Voltage) - product * (g * Cos(angle) - b * Sin(angle)));
            Model.AddConstraint(reactive == b * Square(from.Voltage) - product * (b * Cos(angle) + g * Sin(angle)));
            Model.AddConstraint(Square(active) + Square(reactive) <= limit * limit);
            from.Flows.Add((active, reactive, knownActive, knownReactive));
        }
    }

    /// <summary>Makes a bus's flows out equal what it generates, less its load. Returns its cost.</summary>
    private Expression Balance(Bus bus, bool hasGenerator)
    {
        double known = hasGenerator ? 1 + random.NextDouble() : 0, price = 1000 * (1 + 3 * random.NextDouble());
        Expression active = hasGenerator ? addVariable(0, 4, 0) : 0, reactive = hasGenerator ? addVariable(-2, 2, 0) : 0;
        Model.AddConstraint(Sum(bus.Flows.Select(flow => flow.Active - flow.KnownActive)) == active - known);
        Model.AddConstraint(Sum(bus.Flows.Select(flow => flow.Reactive - flow.KnownReactive)) == reactive);
        KnownCost += price * known + 100 * known * known;
        return price * active + 100 * Square(active);
    }

    private sealed record Bus(Expression Voltage, Expression Angle, double KnownVoltage, double KnownAngle)
    {
        public List<(Expression Active, Expression Reactive, double KnownActive, double KnownReactive)> Flows { get; } = [];
    }
}
