using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Notices that a method is circling a kink of a callback, where no gradient will ever show a minimum.</summary>
internal sealed class KinkWatch(ScaledProblem problem, double tolerance)
{
    /// <summary>So many feasible iterates in a row must gain less than the tolerance.</summary>
    private const int Patience = 6;

    /// <summary>The values are taken at these multiples of the recent steps, so that the kink is well inside both.</summary>
    private const double Near = 10, Far = 100;

    /// <summary>Between the two, a second difference grows ten times at a kink, and a hundred times on a curve.</summary>
    private const double LeastGrowth = 7, MostGrowth = 15;

    private readonly double[] extent = new double[problem.VariableCount];
    private double record;
    private int idle;

    private Point Sample => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    public void Reset() => (record, idle) = (double.PositiveInfinity, 0);

    /// <summary>Sees each iterate, and the step that led to it. True at a kink.</summary>
    public bool Observe(Iterate iterate, in KktErrors errors, ReadOnlySpan<double> step)
    {
        const double FarFromStationary = 1e-3;
        if (!errors.IsFeasible)
        {
            return false;
        }

        double objective = iterate.Objective / Math.Abs(problem.Scales.Objective);
        if (objective < record - tolerance * Math.Abs(objective) || errors.Gain < FarFromStationary * Math.Abs(iterate.Objective))
        {
            (record, idle) = (objective, 0);
            Array.Clear(extent);
            return false;
        }

        Vectors.AddAbsolute(1, step, extent.AsSpan(0, step.Length));
        return ++idle == Patience && Bend(iterate, Far) / Bend(iterate, Near) is > LeastGrowth and < MostGrowth;
    }

    /// <summary>The second difference of the Lagrangian, over the variables that have room for it.</summary>
    private double Bend(Iterate iterate, double length) => RiseAt(iterate, length) + RiseAt(iterate, -length);

    private double RiseAt(Iterate iterate, double length)
    {
        for (int j = 0; j < extent.Length; j++)
        {
            bool hasRoom = Far * extent[j] < problem.DistanceToBound(j, iterate.X[j]);
            Sample.X[j] = iterate.X[j] + (hasRoom ? length * extent[j] * Scatter.At(7, j) : 0);
        }

        return problem.Evaluate(Sample) ? iterate.LagrangianRise(iterate.Multipliers, Sample) : double.NaN;
    }
}
