using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Mehrotra's start for a convex QP: least-squares solutions of the equations, moved well inside their sides.</summary>
internal sealed class MehrotraStart(ScaledProblem problem, BarrierPoint point, BarrierSystem system)
{
    /// <summary>No unknown starts nearer to a side than this fraction of its range, and no multiplier below this.</summary>
    private const double BoxFraction = 0.3, LeastMultiplier = 1;

    /// <summary>Each tz starts within this factor of the others.</summary>
    private const double Spread = 100;

    /// <summary>The δ of the least-squares problem, for the free variables.</summary>
    private const double Regularization = 1e-6;

    private readonly int n = problem.VariableCount;
    private readonly double[] values = new double[point.IsFixed.Length];

    /// <summary>False if the functions are not finite there.</summary>
    public bool TryMove(Iterate iterate, IHessian? hessian)
    {
        point.Reset();
        Array.Clear(iterate.Multipliers);

        // The solution does not depend on the user's start, and a far one would only cost digits.
        if (iterate.X.Where((x, j) => x != point.Inside(j, 0, 0, 1)).Any() && !problem.TryMoveTo(iterate, new double[n]))
        {
            return false;
        }

        for (int i = 0; i < point.Slacks.Length; i++)
        {
            point.Slacks[i] = i < iterate.Constraints.Length ? point.Inside(n + i, iterate.Constraints[i], 0, 1) : 0;
        }

        if (point.Pairs.IsEmpty)
        {
            return true;
        }

        // With t = z = 1 each side is a spring that holds its unknown where it is.
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            (pair.Distance, pair.Multiplier, pair.Target) = (1, 1, 0);
        }

        system.Load(iterate);
        system.Factor(iterate, hessian, Regularization);
        system.Solve(iterate);
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = (k < n ? iterate.X[k] : point.Slacks[k - n]) + system.Step[k];
        }

        system.MultiplierStep.CopyTo(iterate.Multipliers, 0);
        Shift(iterate);
        return Vectors.AreFinite(iterate.Multipliers) && problem.Evaluate(iterate.Point) && problem.Differentiate(iterate);
    }

    /// <summary>
    /// The mean distance of an unknown from its nearest side, or a tenth of its range if that is more. Sides that stand for none by
    /// being huge are left out.
    /// </summary>
    private double TypicalDistance()
    {
        const double Huge = 1e8, RangeFraction = 0.1;
        double sum = 0;
        for (int k = 0; k < values.Length; k++)
        {
            var (lower, upper) = (point.Lower(k), point.Upper(k));
            double distance = Math.Min(Math.Abs(values[k] - lower), Math.Abs(upper - values[k]));
            distance = upper - lower < Huge ? Math.Max(distance, RangeFraction * (upper - lower)) : distance;
            sum += distance < Huge ? distance : Math.Abs(values[k]);
        }

        return sum / values.Length;
    }

    private void Shift(Iterate iterate)
    {
        // The force of each spring is the estimate of its multiplier.
        double primalShift = 0, dualShift = 0;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            int k = pair.Unknown;
            pair.Distance = pair.Sign > 0 ? values[k] - point.Lower(k) : point.Upper(k) - values[k];
            pair.Multiplier = -pair.Sign * system.Step[k];
            primalShift = Math.Max(primalShift, -1.5 * pair.Distance);
            dualShift = Math.Max(dualShift, -1.5 * pair.Multiplier);
        }

        primalShift = Math.Max(primalShift, Math.Max(1, TypicalDistance()));
        dualShift = Math.Max(dualShift, LeastMultiplier);
        for (int k = 0; k < values.Length; k++)
        {
            (k < n ? ref iterate.X[k] : ref point.Slacks[k - n]) = point.Inside(k, values[k], primalShift, BoxFraction);
        }

        point.MeasureDistances(iterate.X);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Multiplier = Math.Max(pair.Multiplier, 0) + dualShift;
        }

        // Neither a side that is very far away nor a narrow range may set the length of the steps.
        point.Centre(primalShift * dualShift, Spread);
    }
}
