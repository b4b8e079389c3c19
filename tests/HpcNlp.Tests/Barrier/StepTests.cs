using HpcNlp.Steps.Barrier;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Barrier;

public class StepTests
{
    /// <summary>The system eliminates the slacks and z. Here the equations are checked whole.</summary>
    [Theory, InlineData(true, false), InlineData(false, false), InlineData(true, true), InlineData(false, true)]
    public void AStepSolvesNewtonsEquations(bool isSparse, bool isElastic) => Property.Holds(20, random =>
    {
        const double Mu = 0.3;
        var bench = new Bench(Bench.RandomModel(random), isSparse, isElastic);
        var (n, m, point, system, iterate) = (bench.N, bench.M, bench.Point, bench.System, bench.Iterate);
        bench.Scatter(random);
        point.Aim(Mu);
        system.Load(iterate);
        var inertia = new InertiaCorrection(system, bench.Clock);
        Assert.True(inertia.TrySolve(iterate, bench.Hessian));

        double[] dual = new double[system.Step.Length], primal = new double[m];
        double[] y = [.. iterate.Multipliers.Zip(system.MultiplierStep, (a, b) => a + b)];
        bench.Hessian.Multiply(system.VariableStep, dual.AsSpan(0, n));
        iterate.Jacobian.AddTransposedProduct(-1, y, dual.AsSpan(0, n));
        iterate.Jacobian.Multiply(system.VariableStep, primal);
        for (int k = n; k < dual.Length; k++)
        {
            dual[k] = y[(k - n) % m];
            primal[(k - n) % m] -= point.Slacks[k - n] + system.Step[k];
        }

        foreach (BarrierPoint.Pair pair in point.Pairs)
        {
            double z = pair.Multiplier + pair.MultiplierStep;
            dual[pair.Unknown] -= pair.Sign * z;
            Assert.Equal(Mu, pair.Distance * z + pair.Multiplier * pair.Sign * system.Step[pair.Unknown], 1e-7);
        }

        Assert.All(Enumerable.Range(0, m), i => Assert.Equal(0, primal[i] + iterate.Constraints[i], 1e-7));
        foreach (int k in Enumerable.Range(0, dual.Length).Where(k => !point.IsFixed[k]))
        {
            // The slack of a row with no side is not shifted.
            bool isShifted = k < n || double.IsFinite(point.Lower(k)) || double.IsFinite(point.Upper(k));
            double gradient = isElastic ? (k < n + m ? 0 : k < n + 2 * m ? 3 : -3) : k < n ? iterate.Gradient[k] : 0;
            Assert.Equal(0, dual[k] + gradient + (isShifted ? inertia.Shift * system.Step[k] : 0), 1e-6);
        }
    });

    [Theory, InlineData(3, true), InlineData(0.5, false)]
    public void TheHessianIsShiftedOnlyIfItCurvesDownAlongTheRows(double downward, bool isShifted)
    {
        var model = new Model();
        Variable[] x = model.AddVariables([1, 2]);
        model.Minimize(Square(x[0]) - downward * Square(x[1]));
        model.AddConstraint(x[0] == x[1]);
        var bench = new Bench(model);
        bench.System.Load(bench.Iterate);
        var inertia = new InertiaCorrection(bench.System, bench.Clock);
        Assert.True(inertia.TrySolve(bench.Iterate, bench.Hessian));

        // Along the row the curvature is 1 − downward.
        Assert.InRange(inertia.Shift, isShifted ? downward - 1 : 0, isShifted ? 100 * (downward - 1) : 0);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void DependentRowsNeedNoShift(bool isSparse)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3);
        model.Minimize(Dot(x, x));
        Array.ForEach([1, 1, -0.3], factor => model.AddConstraint(factor * Sum(x) == 3 * factor));
        var bench = new Bench(model, isSparse);
        bench.Problem.RowLower.CopyTo(bench.Point.Slacks, 0);
        bench.System.Load(bench.Iterate);
        var inertia = new InertiaCorrection(bench.System, bench.Clock);
        Assert.True(inertia.TrySolve(bench.Iterate, bench.Hessian));
        Assert.Equal(0, inertia.Shift);
        Assert.All(bench.System.VariableStep.ToArray(), step => Assert.Equal(1, step, 1e-7));
    }

    [Fact]
    public void TheSparseSystemAgreesWithTheDenseOne() => Property.Holds(40, random =>
    {
        Model model = Bench.RandomModel(random);
        var (n, m) = (model.Variables.Count, model.Constraints.Count);
        double[] y = random.Normals(m), gradient = random.Normals(n), slopes = random.Normals(m);
        double[] units = random.Uniforms(n, 0.5, 2), diagonal = random.Uniforms(n);
        double[] weights = [.. y.Select(_ => random.Next(4) == 0 ? 0 : Math.Pow(10, random.Next(-3, 9)))];
        bool[] isHeld = [.. gradient.Select(_ => random.Next(5) == 0)];
        double shift = 2 * random.NextDouble();
        (bool IsDefinite, double[] Step, double[] Slopes) Solve(bool isSparse)
        {
            var bench = new Bench(model, isSparse);
            bench.Kkt.SetUnits(units);
            bool isDefinite = bench.Kkt.Factor(
                bench.Hessians.Evaluate(bench.Iterate, y), bench.Iterate.Jacobian, weights, isHeld, shift, diagonal);
            (double[] step, double[] forces) = (new double[n], [.. slopes]);
            Assert.True(!isDefinite || bench.Kkt.Solve(gradient, forces, step));
            return (isDefinite, step, forces);
        }

        var (dense, sparse) = (Solve(false), Solve(true));
        Assert.Equal(dense.IsDefinite, sparse.IsDefinite);
        Assert.Equal([.. dense.Step, .. dense.Slopes], [.. sparse.Step, .. sparse.Slopes], (double a, double b) => Math.Abs(a - b) < 1e-5);
    });
}
