namespace HpcNlp.TestProblems.Planted;

/// <summary>Builds one problem round its answer: it draws the point, the active sides and their multipliers first.</summary>
/// <remarks>A last linear term of the objective cancels the Lagrangian's gradient. By convexity the point is then a minimum.</remarks>
public sealed class Planter(Random random, int n, int m)
{
    private const double Infinity = double.PositiveInfinity;

    /// <summary>A form has variables within this distance of each other, so that a large problem has a sparse factor.</summary>
    private const int Band = 5;

    private readonly double[] gradient = new double[n];
    private PlantedProblem problem = null!;

    /// <summary>A problem with a minimum, whose objective and rows are made of some shapes. With none, it is an LP.</summary>
    public PlantedProblem Minimum(Shape[] shapes, bool hasCurvedRows)
    {
        problem = new PlantedProblem(DrawPoint());
        return Complete(shapes, hasCurvedRows);
    }

    /// <summary>The same with a ray. Every form is level along it, and only the objective's linear term falls.</summary>
    public PlantedProblem Ray(Shape[] shapes, bool hasCurvedRows)
    {
        problem = new PlantedProblem(DrawPoint()) { Truth = SolveStatus.Unbounded };
        int leader = random.Next(n);
        for (int j = 0; j < n; j++)
        {
            problem.Ray[j] = j == leader || random.Next(3) == 0 ? Sign() : 0;
        }

        Complete(shapes, hasCurvedRows);
        problem.Terms.Add(new(Shape.Line, new Form([leader], [-problem.Ray[leader] * (0.1 + random.NextDouble())])));
        return problem;
    }

    /// <summary>The same with more rows that cannot hold together. Their multipliers add them up to 0 ≤ −gap.</summary>
    public PlantedProblem Conflict(Shape[] shapes, bool hasCurvedRows)
    {
        Minimum(shapes, hasCurvedRows);
        problem.Truth = SolveStatus.Infeasible;
        List<Row> rows = [.. problem.Rows.Select(row => row with { Multiplier = 0 })];
        Form[] forms = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => DrawForm(0))];
        double gap = Math.Pow(10, -2 * random.NextDouble());
        Term[] sum = Array.ConvertAll(forms, form => new Term(Shape.Line, form));
        if (hasCurvedRows)
        {
            // Σ u² ≤ k keeps Σ u at or below k.
            rows.Add(new(-Infinity, Array.ConvertAll(forms, form => new Term(Shape.Parabola, form)), forms.Length, Multiplier: 0.5));
            rows.Add(new(forms.Length + gap, sum, Infinity, Multiplier: -1));
        }
        else
        {
            rows.AddRange(sum.Select(term => new Row(-Infinity, [term], 0, Multiplier: 1)));
            rows.Add(new(gap, sum, random.Next(2) == 0 ? gap : Infinity, Multiplier: -1));
        }

        Row[] shuffled = [.. rows];
        random.Shuffle(shuffled);
        problem.Rows.Clear();
        problem.Rows.AddRange(shuffled);
        return problem;
    }

    /// <summary>Σ z log z under balances, with amounts down to 1e-10 and the tiny bounds by which users guard a logarithm.</summary>
    public PlantedProblem Mixture()
    {
        double[] amounts = [.. random.Uniforms(n).Select(depth => Math.Pow(10, -10 * depth * depth * depth))];
        problem = new PlantedProblem(amounts) { IsPositive = true };
        Array.Fill(problem.Lower, Pick([0, 1e-300, 1e-30, 1e-20, 1e-14]));
        for (int j = 0; j < n; j++)
        {
            problem.Terms.Add(new(Shape.Entropy, new Form([j], [1])));
            gradient[j] = Shape.Entropy.Derivatives.First(amounts[j]);
        }

        for (int i = 0; i < Math.Min(m, 1 + n / 3); i++)
        {
            int[] columns = i == 0 ? [.. Enumerable.Range(0, n)] : DrawColumns();
            var balance = new Form(columns, [.. columns.Select(_ => (double)random.Next(1, 4))]);
            double multiplier = 3 * random.Normal(), total = balance.Value(amounts);
            balance.AddSlopes(multiplier, gradient);
            problem.Rows.Add(new(total, [new(Shape.Line, balance)], total, multiplier));
        }

        return CancelGradient();
    }

    /// <summary>
    /// A fit in which each point is measured twice, as far above the curve as below. Since the link rises, every residual's loss then
    /// grows along any line from the planted point, and so there is no other stationary point. One more datum holds each active bound.
    /// </summary>
    public PlantedProblem Fit(int pairCount)
    {
        var data = new Measurements(Bend: Pick([0, 0.25]), IsRobust: random.Next(3) == 0);
        problem = new PlantedProblem(DrawPoint()) { Measurements = data };
        double noise = Pick([0, 1e-3, 0.3, 1]);
        for (int i = 0; i < pairCount; i++)
        {
            Form form = DrawForm(random.Normal());
            double truth = data.Link(form.Value(problem.Point)), error = noise * random.Normal();
            data.Points.AddRange((form, truth + error), (form, truth - error));
        }

        AddBounds();
        foreach (int j in Enumerable.Range(0, n).Where(j => gradient[j] != 0))
        {
            data.Points.Add((new Form([j], [1]).Through(problem.Point, 0), gradient[j]));
        }

        problem.Rows.AddRange(Enumerable.Range(0, m).Select(_ => new Row(-Infinity, [new(Shape.Line, DrawForm(0))], Room())));
        return problem;
    }

    private PlantedProblem Complete(Shape[] shapes, bool hasCurvedRows)
    {
        AddBounds();
        for (int i = 0; i < m; i++)
        {
            bool isActive = random.Next(m) < 0.6 * n && random.Next(4) > 0;
            problem.Rows.Add(hasCurvedRows && random.Next(2) == 0 ? DrawCurvedRow(Pick(shapes), isActive) : DrawLinearRow(isActive));
        }

        int termCount = shapes.Length == 0 ? 0 : random.Next(1, 2 * n + 1);
        problem.Terms.AddRange(Enumerable.Range(0, termCount).Select(_ => DrawTerm(Pick(shapes), weight: 1)));
        return CancelGradient();
    }

    private PlantedProblem CancelGradient()
    {
        var slope = new Form([.. Enumerable.Range(0, n)], [.. gradient.Select(entry => -entry)]);
        problem.Terms.Add(new(Shape.Line, slope));
        return problem;
    }

    private void AddBounds()
    {
        for (int j = 0; j < n; j++)
        {
            // A ray leaves one side open, and must not be held by the other.
            double side = problem.Ray[j] != 0 ? -problem.Ray[j] : Sign();
            var (near, far) = side < 0 ? (problem.Lower, problem.Upper) : (problem.Upper, problem.Lower);
            int style = random.Next(6);
            if (style < 3)
            {
                near[j] = problem.Point[j] + (style == 0 ? 0 : side * Room());
                gradient[j] += style == 0 && problem.Ray[j] == 0 ? side * Multiplier() : 0;
                far[j] = problem.Ray[j] == 0 && random.Next(3) == 0 ? problem.Point[j] - side * 3 * Room() : far[j];
            }
        }
    }

    private Row DrawLinearRow(bool isActive)
    {
        Form form = DrawForm(0) with { Constant = 0 };
        double value = form.Value(problem.Point), multiplier = isActive ? Sign() * Multiplier() : 0;
        double near = isActive ? 0 : Room(), far = random.Next(4) == 0 ? 3 * Room() : Infinity;
        far = isActive && random.Next(3) == 0 ? 0 : far;
        form.AddSlopes(multiplier, gradient);
        bool isUpper = multiplier > 0 || (multiplier == 0 && random.Next(2) == 0);
        return new(value - (isUpper ? far : near), [new(Shape.Line, form)], value + (isUpper ? near : far), multiplier);
    }

    private Row DrawCurvedRow(Shape shape, bool isActive)
    {
        double multiplier = isActive ? Multiplier() : 0;
        Term curve = DrawTerm(shape, multiplier);
        Form line = DrawForm(0);
        line.AddSlopes(multiplier, gradient);
        var row = new Row(-Infinity, [curve, new(Shape.Line, line)], 0, multiplier);
        return row with { Upper = row.Value(problem.Point) + (isActive ? 0 : Room()) };
    }

    /// <summary>A term that has some weight in the Lagrangian.</summary>
    private Term DrawTerm(Shape shape, double weight)
    {
        var (at, slopes) = shape.Plant(random);
        Form[] arguments = Array.ConvertAll(at, DrawForm);
        for (int k = 0; k < arguments.Length; k++)
        {
            arguments[k].AddSlopes(weight * slopes[k], gradient);
        }

        return new(shape, arguments);
    }

    /// <summary>A form with some value at the point. Its weights are multiples of 1/64, so it is exactly level along a ray.</summary>
    private Form DrawForm(double value)
    {
        int[] columns = DrawColumns();
        double[] weights = [.. columns.Select(_ => Sign() * random.Next(8, 129) / 64.0)];
        int moving = Array.FindIndex(columns, j => problem.Ray[j] != 0);
        if (moving >= 0)
        {
            weights[moving] -= problem.Ray[columns[moving]] * new Form(columns, weights).Value(problem.Ray);
        }

        return new Form(columns, weights).Through(problem.Point, value);
    }

    private int[] DrawColumns()
    {
        int first = random.Next(n);
        return [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => (first + random.Next(Band)) % n).Distinct()];
    }

    private double[] DrawPoint() => [.. Enumerable.Range(0, n).Select(_ => random.Next(5) == 0 ? 0 : random.Normal())];

    /// <summary>One in ten is 0, which makes its side degenerate.</summary>
    private double Multiplier() => random.Next(10) == 0 ? 0 : 0.05 + random.NextDouble();

    private double Room() => 0.02 + random.NextDouble();

    private int Sign() => 2 * random.Next(2) - 1;

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
