using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Methods;

public class WarmStartTests
{
    [Fact]
    public void ShiftingMovesValuesAndMultipliersOneStageOn()
    {
        Trajectory pole = Trajectory.CartPole(5);
        SolveResult plan = Solver.Solve(pole.Model);
        WarmStart start = pole.Shift(plan);
        Assert.Equal(plan[pole.States[3][1]], start[pole.States[2][1]]);
        Assert.Equal(plan[pole.States[4][1]], start[pole.States[4][1]]);
        Assert.Equal(plan.Multiplier(pole.Dynamics[1][2]), start.Multiplier(pole.Dynamics[0][2]));
        Assert.Equal(plan.Multiplier(pole.Inputs[1][0]), start.Multiplier(pole.Inputs[0][0]));
        Assert.Equal(7, start[pole.Model.AddVariable(start: 7)]);
        Assert.Equal(SolveStatus.Optimal, new Solver().Run(pole.Model, start).Status);
        Assert.Throws<ArgumentException>(() => start[new Model().AddVariable()]);
    }

    /// <summary>The car's first plan has f = 0 and most variables at 0, which must not set the scales of the next solves.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void AControlLoopTakesFewIterationsAStep(bool isCar)
    {
        (Trajectory plant, Solver solver, int iterations) = (isCar ? Trajectory.Bicycle(50) : Trajectory.CartPole(50), new Solver(), 0);
        SolveResult plan = solver.Run(plant.Model, solver.Run(plant.Model));
        for (int step = 0; step < 80; step++)
        {
            plant.Advance(plan.X, step);
            plan = solver.Run(plant.Model, plant.Shift(plan));
            Assert.Equal(SolveStatus.Optimal, plan.Status);
            iterations += plan.Iterations;
        }

        Assert.InRange(iterations, 80, 4 * 80);
    }

    [Fact]
    public void AFrontierWithTurnoverTakesUnderHalfTheIterationsWarm()
    {
        var ((model, aversion), solver, coldIterations, warmIterations) = (Portfolios.Frontier(200), new Solver(), 0, 0);
        SolveResult? warm = null;
        for (int point = 0; point < 50; point++)
        {
            aversion.Value = Math.Pow(100, point / 49.0);
            (SolveResult cold, warm) = (solver.Run(model), solver.Run(model, warm));
            warm.AssertOptimal(cold.Objective, 1e-7);
            (coldIterations, warmIterations) = (coldIterations + cold.Iterations, warmIterations + warm.Iterations);
        }

        Assert.InRange(warmIterations, 50, coldIterations / 2);
    }
}
