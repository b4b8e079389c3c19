using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>Model predictive control: a weak motor holds a pendulum upright. Each solve starts from the one before.</summary>
internal static class ControlLoop
{
    private const double Step = 0.1;
    private const int Horizon = 15, Steps = 40;

    public static bool Run()
    {
        // The measured state is a pair of parameters, so the model is built and compiled once.
        var model = new Model();
        var (measuredAngle, measuredSpeed) = (model.AddParameter(0.7, "angle"), model.AddParameter(0, "speed"));
        var torques = model.AddVariables(Horizon, lower: -1, upper: 1, name: "torque");
        Expression angle = measuredAngle, speed = measuredSpeed, cost = 0;
        foreach (var torque in torques)
        {
            speed += Step * (Sin(angle) + torque);
            angle += Step * speed;
            cost += Square(angle) + 0.1 * Square(speed) + 0.01 * Square(torque);
        }

        model.Minimize(cost);

        // One solver keeps its workspace from solve to solve.
        var solver = new Solver(new SolverOptions { TimeLimit = TimeSpan.FromSeconds(5) });
        SolveResult? plan = null;
        for (var step = 0; step < Steps; step++)
        {
            plan = solver.Run(model, warmStart: plan);
            if (plan.Status != SolveStatus.Optimal)
            {
                Console.WriteLine(plan.Message);
                return false;
            }

            if (step % 8 == 0)
            {
                Console.WriteLine($"t = {step * Step:0.0}: angle {measuredAngle.Value,6:0.000}, torque {plan[torques[0]],6:0.000}, "
                    + $"{plan.Iterations} iterations");
            }

            measuredSpeed.Value += Step * (Math.Sin(measuredAngle.Value) + plan[torques[0]]);
            measuredAngle.Value += Step * measuredSpeed.Value;
        }

        return true;
    }
}
