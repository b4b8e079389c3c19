using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Guesses the active set by a few of Mehrotra's predictor-corrector steps. Unlike exchanges, they hardly mind an ill-conditioned H
/// or a solution near a vertex. A side is guessed when its slack shrinks faster than its multiplier (Tapia's indicator).
/// </summary>
internal sealed class InteriorGuess(QpWorkspace workspace) : GuessMethod
{
    private const int MostSteps = 25;

    /// <summary>The share of the way to the boundary that a step goes.</summary>
    private const double ToBoundary = 0.99;

    /// <summary>So short a step is a sign that there is no solution.</summary>
    private const double ShortestLength = 1e-3;

    /// <summary>The last step changes one side for so many variables at most, and leaves this share of the first infeasibility.</summary>
    private const double Settled = 8, Feasible = 0.1;

    /// <summary>The first slacks are this multiple of the typical distance to a side, or more.</summary>
    private const double FirstSlack = 3;

    private readonly DenseAlgebra algebra = workspace.Algebra;
    private readonly LeastDistanceProblem problem = workspace.Problem;
    private readonly WorkingSet set = workspace.Set;
    private readonly InteriorSystem system = new(workspace.Algebra, workspace.Problem, workspace.Set);
    private readonly Side[] storage = new Side[2 * workspace.Multipliers.Length];
    private readonly double[] values = new double[workspace.Multipliers.Length], couplings = new double[workspace.Multipliers.Length];
    private readonly double[] keys = new double[2 * workspace.Multipliers.Length];
    private readonly double[] points = new double[workspace.Problem.VariableCount + 1];
    private readonly double[] steps = new double[workspace.Problem.VariableCount + 1];
    private readonly double[] gradients = new double[workspace.Problem.VariableCount + 1];
    private int count;

    private Span<Side> Sides => storage.AsSpan(0, count);

    private Span<double> Point => points.AsSpan(0, problem.Dimension);

    private Span<double> Step => steps.AsSpan(0, problem.Dimension);

    private Span<double> Gradient => gradients.AsSpan(0, problem.Dimension);

    /// <summary>Replaces the working set with a guess.</summary>
    public override Outcome Run(in Deadline deadline)
    {
        system.Begin();
        Start();
        double infeasibility = 1;
        for (int step = 0; step < MostSteps && !workspace.MustStop(deadline) && TryFactor(); step++)
        {
            workspace.Iterations++;
            FindStep(target: 0, corrects: false);
            (double primal, double dual) = LongestLengths();
            double gap = MeanGap(0, 0), centring = Math.Pow(MeanGap(primal, dual) / gap, 3);
            FindStep(centring * gap, corrects: true);
            (primal, dual) = LongestLengths();
            double length = ToBoundary * Math.Min(primal, dual);
            infeasibility *= 1 - length;
            if (!(length > ShortestLength) || (Move(length) <= problem.Dimension / Settled && infeasibility <= Feasible))
            {
                break;
            }
        }

        WriteGuess();
        return Outcome.Near;
    }

    /// <summary>Starts on the central path of a problem in which no side is nearer than the typical one.</summary>
    private void Start()
    {
        int m = problem.RowCount;
        for (int j = 0; j < Point.Length; j++)
        {
            Point[j] = Math.Clamp(0, problem.Lower[m + j], problem.Upper[m + j]);
        }

        system.Evaluate(Point, values);
        count = 0;
        for (int c = 0; c < problem.ConstraintCount; c++)
        {
            for (int sign = -1; sign <= 1; sign += 2)
            {
                double room = sign * (values[c] - problem.Bound(c, sign));
                (storage[count], keys[count]) = (new Side { Constraint = c, Sign = sign, Room = room }, Math.Abs(room) / problem.Norms[c]);
                count += double.IsFinite(room) ? 1 : 0;
            }
        }

        // Far sides must not set the distance, nor a start that lies on many.
        Span<double> distances = keys.AsSpan(0, count);
        distances.Sort();
        distances = distances[..Math.Min(count, 2 * Point.Length)];
        double distance = FirstSlack * Math.Min(Vectors.SumNorm(distances) / distances.Length, Vectors.MaxNorm(problem.X));
        distance = distance > 0 ? distance : Vectors.MaxNorm(problem.X);
        system.Gradient(Point, Gradient);
        double force = Math.Sqrt(algebra.Dot(Gradient, Gradient) / Point.Length);
        foreach (ref Side side in Sides)
        {
            side.Slack = Math.Max(Math.Abs(side.Room), distance * problem.Norms[side.Constraint]);
            side.Multiplier = distance * force / side.Slack;
        }
    }

    private bool TryFactor()
    {
        Array.Clear(values);
        Array.Clear(couplings);
        foreach (ref Side side in Sides)
        {
            side.Weight = side.Multiplier / side.Slack;
            values[side.Constraint] += side.Weight;
            couplings[side.Constraint] += side.Sign * side.Weight;
        }

        system.Gradient(Point, Gradient);
        return system.TryFactor(values, couplings);
    }

    /// <summary>Newton's step towards slack × multiplier = target. A corrector allows for the product of the predictor's changes.</summary>
    private void FindStep(double target, bool corrects)
    {
        int m = problem.RowCount;
        double onRelaxation = 0;
        Array.Clear(values);
        foreach (ref Side side in Sides)
        {
            // The next multiplier is this, less the weight times the change in the room.
            side.MultiplierStep = (corrects ? (target - side.SlackStep * side.MultiplierStep) / side.Slack : 0)
                + side.Weight * (side.Slack - side.Room);
            values[side.Constraint] += side.Sign * side.MultiplierStep;
            onRelaxation += side.Constraint < m ? side.MultiplierStep : 0;
        }

        values[^1] += onRelaxation;
        algebra.Scale(-1, Gradient, Step);
        system.AddForces(values, Step);
        system.Solve(Step);
        system.Evaluate(Step, values);
        double widening = problem.Elasticity > 0 ? Step[^1] : 0;
        foreach (ref Side side in Sides)
        {
            side.RoomStep = side.Sign * values[side.Constraint] + (side.Constraint < m ? widening : 0);
            side.SlackStep = side.Room + side.RoomStep - side.Slack;
            side.MultiplierStep -= side.Weight * side.RoomStep + side.Multiplier;
        }
    }

    private (double Primal, double Dual) LongestLengths()
    {
        double primal = 1, dual = 1;
        foreach (ref Side side in Sides)
        {
            primal = double.MaxNative(primal, -side.SlackStep / side.Slack);
            dual = double.MaxNative(dual, -side.MultiplierStep / side.Multiplier);
        }

        return (1 / primal, 1 / dual);
    }

    private double MeanGap(double primal, double dual)
    {
        double sum = 0;
        foreach (ref Side side in Sides)
        {
            sum += (side.Slack + primal * side.SlackStep) * (side.Multiplier + dual * side.MultiplierStep);
        }

        return sum / count;
    }

    /// <summary>Returns how many sides have joined or left the guess.</summary>
    private int Move(double length)
    {
        int changes = 0;
        algebra.AddScaled(length, Step, Point);
        foreach (ref Side side in Sides)
        {
            bool isGuessed = side.MultiplierStep > side.Weight * side.SlackStep;
            changes += isGuessed == side.IsGuessed ? 0 : 1;
            side.IsGuessed = isGuessed;
            side.Room += length * side.RoomStep;
            side.Slack += length * side.SlackStep;
            side.Multiplier += length * side.MultiplierStep;
        }

        return changes;
    }

    /// <summary>The heaviest sides go first, so that those which depend on others, or have no room, are the doubtful ones.</summary>
    private void WriteGuess()
    {
        int guessed = 0;
        foreach (Side side in Sides)
        {
            double norm = problem.Norms[side.Constraint], weight = side.Multiplier / side.Slack * norm * norm;
            bool isEquality = problem.IsEquality(side.Constraint);
            (storage[guessed], keys[guessed]) = (side, isEquality ? double.MinValue : -weight);
            guessed += side.IsGuessed || isEquality ? 1 : 0;
        }

        keys.AsSpan(0, guessed).Sort(storage.AsSpan(0, guessed));
        foreach (Side side in storage.AsSpan(0, guessed))
        {
            if (set.Sides[side.Constraint] == 0 && set.Count < problem.Dimension)
            {
                set.Add(side.Constraint, side.Sign);
            }
        }
    }

    /// <summary>One finite side of a constraint. Its room is what the point leaves, and its slack is positive and tends to that.</summary>
    private struct Side
    {
        public int Constraint, Sign;
        public bool IsGuessed;
        public double Room, Slack, Multiplier, Weight, RoomStep, SlackStep, MultiplierStep;
    }
}
