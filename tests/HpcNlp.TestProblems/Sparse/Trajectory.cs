using static HpcNlp.Expression;

namespace HpcNlp.TestProblems;

/// <summary>Optimal control by multiple shooting, with one Runge–Kutta step in each stage. The measured state is a parameter.</summary>
public sealed class Trajectory
{
    private Trajectory(
        int horizon, double duration, double[] start, double[] limits, SubFunction rates, Func<Expression[], Expression[], Expression> cost)
    {
        SubFunction step = Ode.RungeKutta(rates);
        Measured = Model.AddParameters(start, "measured");
        List<Expression> costs = [];
        for (int k = 0; k < horizon; k++)
        {
            Expression[] before = k == 0 ? [.. Measured] : [.. States[^1]];
            Inputs.Add([.. limits.Select(limit => Model.AddVariable(-limit, limit))]);
            States.Add(Model.AddVariables(start));
            Expression[] after = step.Of([.. before, .. Inputs[k], duration]);
            Dynamics.Add([.. after.Zip(States[k], (next, state) => Model.AddConstraint(next == state))]);
            costs.Add(cost([.. States[k]], [.. Inputs[k]]));
        }

        Model.Minimize(Sum(costs));
    }

    public Model Model { get; } = new();

    public Parameter[] Measured { get; }

    /// <summary>For each stage: its inputs, the state after it, and the equations between the two.</summary>
    public List<Variable[]> Inputs { get; } = [];

    public List<Variable[]> States { get; } = [];

    public List<Constraint[]> Dynamics { get; } = [];

    /// <summary>A row for each stage, if there is an obstacle.</summary>
    public List<Constraint> Clearances { get; } = [];

    /// <summary>The start for the next step of a control loop.</summary>
    public WarmStart Shift(SolveResult plan) => new WarmStart(plan).Shift(States).Shift(Inputs).Shift(Dynamics).Shift(Clearances);

    /// <summary>Measures the state that a plan's first input leads to, with a small disturbance.</summary>
    public void Advance(IReadOnlyList<double> plan, int step)
    {
        for (int j = 0; j < Measured.Length; j++)
        {
            Measured[j].Value = plan[States[0][j].Index] + 0.002 * Math.Sin((j + 1) * step);
        }
    }

    /// <summary>A limited force brings a leaning pole upright and its cart home. The state is place, angle and their rates.</summary>
    public static Trajectory CartPole(int horizon) => new(
        horizon, duration: 0.02, start: [0.5, 0.4, 0, 0], limits: [10],
        new SubFunction("cart-pole", 5, a =>
        {
            const double Cart = 1, Pole = 0.2, Length = 0.5, Gravity = 9.81;
            Expression sin = Sin(a[1]), cos = Cos(a[1]);
            Expression push = (a[4] + Pole * sin * (Length * Square(a[3]) - Gravity * cos)) / (Cart + Pole * Square(sin));
            return [a[2], a[3], push, (Gravity * sin - cos * push) / Length];
        }),
        (x, u) => Square(x[0]) + 10 * Square(x[1]) + 0.1 * Square(x[2]) + 0.1 * Square(x[3]) + 0.01 * Square(u[0]));

    /// <summary>A car keeps its lane and speed, and passes a round obstacle. The state is place, heading and speed.</summary>
    public static Trajectory Bicycle(int horizon)
    {
        const double Wheelbase = 2.5, Speed = 5, Radius = 2;
        var car = new Trajectory(
            horizon, duration: 0.05, start: [0, 0, 0, Speed], limits: [3, 0.5],
            new SubFunction("bicycle", 6, a => [a[3] * Cos(a[2]), a[3] * Sin(a[2]), a[3] * Tan(a[5]) / Wheelbase, a[4]]),
            (x, u) => Square(x[1]) + Square(x[2]) + Square(x[3] - Speed) + 0.1 * Square(u[0]) + Square(u[1]));
        car.Clearances.AddRange(
            car.States.Select(x => car.Model.AddConstraint(Square(x[0] - 15) + Square(x[1] + 0.5) >= Radius * Radius)));
        return car;
    }
}
