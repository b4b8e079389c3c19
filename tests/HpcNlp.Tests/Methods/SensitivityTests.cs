using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

public class SensitivityTests
{
    private static readonly SolverOptions Tight = new() { Tolerance = 1e-11 };

    [Fact]
    public void RatesAgreeWithCentralDifferencesOfTightSolves() => Property.Holds(60, random =>
    {
        var (model, n, unit) = (new Model(), random.Next(2, 7), Math.Pow(10, random.Next(-6, 7)));
        Variable[] x = model.AddVariables(n, lower: -0.3, upper: 1);
        Parameter p = model.AddParameter(unit * random.Next(2));
        Expression q = p / unit, cost = Sum(x.Select(one => Square(one - random.Normal() * Cos(q + 1)) + Exp(0.3 * q * one)));
        cost += random.Next(2) * 0.3 * Sum(x.Select(one => Abs(one - 0.1 * q)));
        Constraint ball = model.AddConstraint(Dot(x, x) + 0.1 * q * x[0] <= 0.6);
        Constraint plane = model.AddConstraint(Dot(random.Uniforms(n, 1, 2), x) - 0.2 * Sin(q) == 0.1);
        (random.Next(2) == 0 ? (Action)(() => model.Minimize(cost)) : () => model.Maximize(-cost))();
        SolveResult result = Solver.Solve(model, Tight);
        AssertRates(model, result.SensitivityTo(p), step => p.Value += step, 1e-5 * unit);
        AssertRates(model, result.SensitivityToSide(ball), step => ball.Upper += step, 1e-5);
        AssertRates(model, result.SensitivityToSide(plane), step => plane.Lower = plane.Upper += step, 1e-5);
        AssertRates(model, result.SensitivityToBound(x[0]), step =>
            (x[0].Lower, x[0].Upper) = (x[0].Lower + step, x[0].Upper + step), 1e-5);
    });

    [Fact]
    public void ALongHorizonHasItsFeedbackGains()
    {
        Trajectory pole = Trajectory.CartPole(100);
        Parameter angle = pole.Measured[1];
        AssertRates(pole.Model, Solver.Solve(pole.Model, Tight).SensitivityTo(angle), step => angle.Value += step, 1e-6);
    }

    [Theory, InlineData(1, 1), InlineData(-1, 0)]
    public void AtADegenerateBoundTheRateIsThatOfARise(double sign, double rate)
    {
        var model = new Model();
        (Variable x, Parameter p) = (model.AddVariable(lower: 0), model.AddParameter(0));
        model.Minimize(Square(x - sign * p));
        SolveResult result = Solver.Solve(model);
        (x.Lower, p.Value) = (-5, 3); // the result keeps what it was solved with
        Sensitivity rates = result.SensitivityTo(p);
        Assert.True(rates.IsOneSided);
        Assert.Equal(rate, rates[x], 1e-9);
        Assert.Equal(2 - 2 * rate, rates.Multiplier(x), 1e-9);
    }

    [Fact]
    public void WhatIsNotDeterminedOrNotOptimalHasNoRate()
    {
        var model = new Model();
        (Variable[] x, Parameter p) = (model.AddVariables(3), model.AddParameter(1));
        model.Minimize(Square(x[0] + x[1] - p) + Square(x[2] - 2 * p));
        Assert.Equal([double.NaN, double.NaN, 2], Solver.Solve(model).SensitivityTo(p).X.Select(rate => Math.Round(rate, 8)));
        model.AddConstraint(Square(x[0]) <= -1);
        Assert.Throws<InvalidOperationException>(() => Solver.Solve(model).SensitivityTo(p));
    }

    private static void AssertRates(Model model, Sensitivity rates, Action<double> move, double step)
    {
        double[] Moved(double by)
        {
            move(by);
            SolveResult result = Solver.Solve(model, Tight);
            move(-by);
            return [result.Objective, .. result.X, .. result.ConstraintMultipliers, .. result.BoundMultipliers];
        }

        double[] expected = [.. Moved(step).Zip(Moved(-step), (ahead, behind) => (ahead - behind) / (2 * step))];
        double allowed = 1e-4 * expected.Max(Math.Abs) + 1e-9 / step;
        Assert.False(rates.IsOneSided);
        Assert.Equal(
            expected, [rates.Objective, .. rates.X, .. rates.ConstraintMultipliers, .. rates.BoundMultipliers],
            (a, b) => Math.Abs(a - b) <= allowed);
    }
}
