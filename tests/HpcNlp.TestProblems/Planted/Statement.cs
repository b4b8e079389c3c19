namespace HpcNlp.TestProblems.Planted;

/// <summary>A planted problem in a user's terms: x = unit·(z + offset), with a unit for f and for each row, and a start.</summary>
public sealed record Statement
{
    private readonly Dress dress;

    /// <summary>What stands for a missing limit.</summary>
    private readonly double none;

    public Statement(PlantedProblem problem, Dress dress, Random random)
    {
        // A ray or a conflict needs exact cancellation, so its units are powers of two.
        double Unit(int least, int most) => problem.Truth == SolveStatus.Optimal
            ? Math.Pow(10, random.Next(least, most + 1))
            : Math.ScaleB(1, (int)Math.Round(Math.Log2(10) * random.Next(least, most + 1)));
        var (least, most) = dress switch { Dress.Units => (-8, 8), Dress.Small => (6, 18), Dress.Huge => (21, 24), _ => (0, 0) };
        (Problem, this.dress) = (problem, dress);
        none = dress != Dress.None ? double.PositiveInfinity : random.Next(2) == 0 ? 1e20 : 1e30;
        Units = [.. problem.Point.Select(_ => Unit(least, most))];
        Offsets = [.. problem.Point.Select(_ => dress == Dress.Offset && random.Next(2) == 0 ? Unit(3, 7) : 0)];
        double RowUnit(Row row) => dress == Dress.Units ? Unit(-6, 6) : dress == Dress.Huge && row.IsLinear ? Unit(21, 24) : 1;
        RowUnits = [.. problem.Rows.Select(RowUnit)];
        ObjectiveUnit = (dress == Dress.Units ? Unit(-6, 6) : 1) * (problem.Measurements is null && random.Next(4) == 0 ? -1 : 1);
        Start = DrawStart(random);
    }

    public PlantedProblem Problem { get; }

    public double[] Units { get; }

    public double[] Offsets { get; private init; }

    public double[] RowUnits { get; }

    /// <summary>It is negative if the user maximizes.</summary>
    public double ObjectiveUnit { get; }

    public double Constant => dress == Dress.Constant ? 1e7 : 0;

    public double[] Start { get; private init; }

    /// <summary>Another scenario of the same model: the whole problem is moved a little, and has a new start.</summary>
    public Statement Moved(Random random)
    {
        Statement moved = this with { Offsets = [.. Offsets.Select(offset => offset + random.Next(-8, 9) / 16.0)] };
        return moved with { Start = moved.DrawStart(random) };
    }

    public (double Lower, double Upper) Bounds(int j) => (Limit(ToUser(j, Problem.Lower[j])), Limit(ToUser(j, Problem.Upper[j])));

    public (double Lower, double Upper) Sides(int i) =>
        (Limit(RowUnits[i] * Problem.Rows[i].Lower), Limit(RowUnits[i] * Problem.Rows[i].Upper));

    /// <summary>The data, the unit of a residual and the loss. A constant in a fit is a datum that no variable can explain.</summary>
    public ((Form Form, double Target)[] Points, double Unit, Loss Loss) FitInUserUnits()
    {
        Measurements data = Problem.Measurements!;
        (Form, double)[] outliers = Constant == 0 ? [] : [(new Form([], []), data.IsRobust ? Constant / 2 : Math.Sqrt(Constant))];
        double unit = Math.Sqrt(ObjectiveUnit);
        return ([.. data.Points, .. outliers], unit, data.IsRobust ? Loss.Huber(unit) : Loss.Squares);
    }

    public double ToUser(int j, double z) => Units[j] * (z + Offsets[j]);

    public double[] ToNatural(ReadOnlySpan<double> x)
    {
        var z = new double[x.Length];
        for (int j = 0; j < z.Length; j++)
        {
            z[j] = x[j] / Units[j] - Offsets[j];
        }

        return z;
    }

    private double Limit(double value) => double.IsInfinity(value) ? Math.CopySign(none, value) : value;

    private double[] DrawStart(Random random)
    {
        int style = random.Next(3);
        double reach = Math.Pow(10, random.Next(4, 10));
        double Usual() => Problem.IsPositive ? 0.5 : style < 2 ? style : random.Normal();
        double Far() => reach * (Problem.IsPositive ? random.NextDouble() : random.Normal());
        return
        [
            .. Enumerable.Range(0, Units.Length).Select(j => dress switch
            {
                Dress.Small => 1,
                Dress.Dust when random.Next(3) == 0 => Math.Pow(10, -14 - 5 * random.NextDouble()),
                Dress.Far => Far(),
                _ => ToUser(j, Usual()),
            }),
        ];
    }
}
