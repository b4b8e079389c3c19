using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

/// <summary>A parameter in each place where one can stand, with rates that are known in closed form.</summary>
public class ParameterRateTests
{
    private readonly Model model = new();

    [Fact]
    public void AParameterThatMeetsAColumnAtAKinkMovesTheSolution()
    {
        (Variable order, Parameter p) = (model.AddVariable(), model.AddParameter(2));
        model.Maximize(SumRows(Min(order, p * model.AddColumn([10, 20, 40, 70, 90]))) - 2.5 * order);
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(40, rates[order], 1e-9);
        Assert.Equal(10 + 20 + 0.5 * 40, rates.Objective, 1e-6);
        Assert.False(rates.IsOneSided);
    }

    [Fact]
    public void SoDoesOneInABlockOfConstraintsWithKinks()
    {
        (Variable x, Parameter p) = (model.AddVariable(), model.AddParameter(2));
        model.Maximize(x);
        model.AddConstraints(Abs(x - p * model.AddColumn([3, 4, 5])) <= 10);
        Assert.Equal(3, Solve().SensitivityTo(p)[x], 1e-9);
    }

    /// <summary>Beyond the data, (x − 10)² + p Σ wᵢ|x − dᵢ| is least at 10 − p Σ wᵢ/2.</summary>
    [Theory, InlineData(0.0, true), InlineData(0.0, false), InlineData(1.0, true), InlineData(1.0, false)]
    public void AParameterMayWeighKinks(double value, bool hasColumns)
    {
        (Variable x, Parameter p) = (model.AddVariable(), model.AddParameter(value));
        Expression kinks = hasColumns
            ? SumRows(p * model.AddColumn([1, 0, 3]) * Abs(x - model.AddColumn([1, 2, 3])))
            : p * (Abs(x - 1) + 3 * Abs(x - 3));
        model.Minimize(Square(x - 10) + kinks + Abs(model.AddVariable(start: 1)));
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(-2, rates[x], 1e-9);
        Assert.Equal(4 * (10 - 2 * value) - 10, rates.Objective, 1e-6);
    }

    [Theory, InlineData(6563.0), InlineData(1.7e9)]
    public void ANarrowPeakFarFromZeroCarriesItsMaximum(double centre)
    {
        (Variable x, Parameter p) = (model.AddVariable(lower: centre - 20, start: centre + 0.3), model.AddParameter(centre));
        model.Maximize(Exp(-Square(x - p)));
        model.AddConstraint(x <= centre + 20);
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(1, rates[x], 1e-9);
        Assert.False(rates.IsOneSided);
    }

    [Theory, InlineData("auto"), InlineData("interior-point")]
    public void WhichRowsAreActiveDoesNotDependOnUnits(string method)
    {
        foreach (var (unit, limit) in from unit in (double[])[1e-12, 1e-8, 1, 1e8] from limit in (double[])[0, 1, 3] select (unit, limit))
        {
            var scaled = new Model();
            (Variable x, Parameter p) = (scaled.AddVariable(), scaled.AddParameter(2));
            scaled.Minimize(Square(x / unit - p));
            scaled.AddConstraint(x <= limit * unit);
            Sensitivity rates = Solver.Solve(scaled, Outcomes.By(method)).SensitivityTo(p);
            Assert.Equal((unit, limit, limit > 2 ? 1 : 0, false), (unit, limit, Math.Round(rates[x] / unit, 6), rates.IsOneSided));
        }
    }

    [Theory, InlineData(1e-8), InlineData(1.0)]
    public void ADegenerateRowHoldsAVariableOfAnySize(double unit)
    {
        (Variable x, Variable y, Parameter p) = (model.AddVariable(), model.AddVariable(), model.AddParameter(0));
        model.Minimize(Square(x / unit - 0.1 * p) + Square(y - p));
        model.AddConstraint(x <= 0);
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(0, rates[x] / unit, 1e-9);
        Assert.Equal(1, rates[y], 1e-9);
    }

    /// <summary>In floating point, 0.1 + 0.2 − 0.3 is not 0, and leaves the row a slack that is as large as its terms.</summary>
    [Theory, InlineData(1e-8), InlineData(1.0)]
    public void ARowWhoseTermsAreRoundingIsOnItsSide(double unit)
    {
        (Variable x, Variable y, Parameter p) = (model.AddVariable(), model.AddVariable(), model.AddParameter(0));
        model.Minimize(Square(x / unit + p - (0.1 + 0.2 - 0.3)) + Square(y - 1));
        model.AddConstraint(x >= 0);
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.True(rates.IsOneSided);
        Assert.Equal(0, rates[x] / unit, 1e-9);
    }

    /// <summary>The weighted mean of 1 and 5, with the weights 1 and p, is (1 + 5p)/(1 + p). Huber's loss is a square here.</summary>
    [Theory, InlineData(0.0, false), InlineData(0.0, true), InlineData(3.0, false), InlineData(3.0, true)]
    public void AParameterMayBeInTheWeightsOfAFit(double value, bool isRobust)
    {
        (Variable x, Parameter p) = (model.AddVariable(), model.AddParameter(value));
        Expression weight = model.AddColumn([1, 0, 0]) + p * model.AddColumn([0, 1, 0]);
        model.MinimizeSquares(x - model.AddColumn([1, 5, 9]), weight, isRobust ? Loss.Huber(100) : Loss.Squares);
        Assert.Equal(4 / Math.Pow(1 + value, 2), Solve().SensitivityTo(p)[x], 1e-7);
    }

    [Theory]
    [InlineData("exponent"), InlineData("sum over rows"), InlineData("root of a column"), InlineData("input"), InlineData("body")]
    [InlineData("nested body"), InlineData("body over rows"), InlineData("recursion"), InlineData("first state"), InlineData("custom")]
    [InlineData("custom over rows"), InlineData("table"), InlineData("log-sum-exp"), InlineData("branch")]
    public void AFunctionOfAParameterIsDifferentiatedExactly(string place)
    {
        (Variable x, Parameter p, Column d) = (model.AddVariable(), model.AddParameter(2), model.AddColumn([0, 1, 4]));
        var times = new SubFunction("times", 1, a => [p * a[0]]);
        var cube = new CustomFunction("cube", a => a * a * a, a => 3 * a * a);
        var (target, slope) = place switch
        {
            "exponent" => (Pow(3, p), 9 * Math.Log(3)),
            "sum over rows" => (SumRows(Square(p * d)), 4 * 17),
            "root of a column" => (SumRows(Sqrt(p * d)), 3 / Math.Sqrt(8)),
            "input" => (new SubFunction("square", 1, a => [a[0] * a[0]]).Of(p)[0], 4),
            "body" => (times.Of(5)[0] + times.Of(p)[0], 5 + 4),
            "nested body" => (new SubFunction("twice", 1, a => times.Of(times.Of(a[0]))).Of(5)[0], 20),
            "body over rows" => (SumRows(times.Of(d)[0]), 5),
            "recursion" => (times.Repeat(3, [1])[2][0], 12),
            "first state" => (new SubFunction("add", 2, a => [2 * a[0] + a[1]]).Along([p], d)[2][0], 8),
            "custom" => (new CustomFunction("cube", a => a * a * a).Of(p), 12),
            "custom over rows" => (SumRows(cube.Of(p * d)), 12 * 65),
            "table" => (CustomFunction.Interpolate("line", [0, 1, 5], [0, 3, 15]).Of(p), 3),
            "log-sum-exp" => (LogSumExp(p, 2), 0.5),
            _ => (If(p >= 1, 7 * p, Sqrt(-p)), 7.0),
        };
        model.Minimize(Square(x - target));
        double allowed = (place == "custom" ? 1e-7 : 1e-12) * slope;
        Assert.Equal(slope, Solve().SensitivityTo(p)[x], allowed);

        model.Maximize(x);
        model.AddConstraint(x <= target);
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(slope, rates[x], allowed);
        Assert.Equal(slope, rates.Objective, 1e-7 * slope);
    }

    [Fact]
    public void AnotherParameterNeedNotHaveASlope()
    {
        (Variable x, Parameter p, Parameter q) = (model.AddVariable(), model.AddParameter(-3), model.AddParameter(2));
        model.Minimize(Pow(x - p, q) + Square(x) + x * Sqrt(q - 2));
        Assert.Equal(0.5, Solve().SensitivityTo(p)[x], 1e-9);
    }

    [Theory, InlineData(0.0, 3, true), InlineData(-1.0, 0, false), InlineData(1.0, 3, false)]
    public void OnAKinkOfItsOwnAParameterHasTheRateOfARise(double value, double rate, bool isOneSided)
    {
        (Variable x, Parameter p) = (model.AddVariable(), model.AddParameter(value));
        model.Minimize(Square(x - Max(10, 10 + 3 * p)));
        Sensitivity rates = Solve().SensitivityTo(p);
        Assert.Equal(rate, rates[x], 1e-9);
        Assert.Equal(isOneSided, rates.IsOneSided);
    }

    private SolveResult Solve() => Solver.Solve(model);
}
