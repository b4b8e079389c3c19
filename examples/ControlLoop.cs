using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>Model predictive control: a weak motor holds a pendulum upright. Each solve starts from the last plan, a stage on.</summary>
internal static class ControlLoop
{
    private const double Step = 0.1;
    private const int Horizon = 15, Steps = 40;

    public static bool Run()
    {
        // The measured angle and speed are parameters, so the model is built and compiled once.
        var model = new Model();
        Parameter[] measured = model.AddParameters([0.7, 0]);
        SubFunction motion = Ode.RungeKutta(new SubFunction("pendulum", 3, a => [a[1], Sin(a[0]) + a[2]]));
        Variable[] torques = model.AddVariables(Horizon, lower: -1, upper: 1, name: "torque");
        (List<Variable[]> states, List<Constraint[]> dynamics) = ([], []);
        foreach (Variable torque in torques)
        {
            Expression[] before = states.Count == 0 ? [.. measured] : [.. states[^1]];
            states.Add(model.AddVariables(2));
            dynamics.Add([.. motion.Of([.. before, torque, Step]).Zip(states[^1], (next, state) => model.AddConstraint(next == state))]);
        }

        model.Minimize(Sum(states.Select(state => Square(state[0]) + 0.1 * Square(state[1]))) + 0.01 * Dot(torques, torques));

        // One solver keeps its workspace from solve to solve.
        var solver = new Solver(new SolverOptions { TimeLimit = TimeSpan.FromSeconds(5) });
        WarmStart? start = null;
        for (var step = 0; step < Steps; step++)
        {
            SolveResult plan = solver.Run(model, start);
            if (plan.Status != SolveStatus.Optimal)
            {
                Console.WriteLine(plan.Message);
                return false;
            }

            if (step % 8 == 0)
            {
                Console.WriteLine($"t = {step * Step:0.0}: angle {measured[0].Value,6:0.000}, torque {plan[torques[0]],6:0.000}, "
                    + $"gain {plan.SensitivityTo(measured[0])[torques[0]],6:0.00}, {plan.Iterations} iterations");
            }

            (measured[0].Value, measured[1].Value) = (plan[states[0][0]], plan[states[0][1]]);
            start = new WarmStart(plan).Shift(torques).Shift(states).Shift(dynamics);
        }

        return true;
    }
}
