using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>Mehrotra's start for a convex QP: least-squares solutions of the equations, moved well inside their sides.</summary>
internal sealed class MehrotraStart(ScaledProblem problem, BarrierPoint point, BarrierSystem system)
{
    /// <summary>No distance or multiplier starts below this, and no unknown nearer to a side than this fraction of its range.</summary>
    private static readonly double LeastMargin = Ablate.Value("margin", 1e-2), BoxFraction = Ablate.Value("box", 0.3);

    private readonly int n = problem.VariableCount;
    private readonly double[] values = new double[point.IsFixed.Length];

    /// <summary>False if the functions are not finite there.</summary>
    public bool TryMove(Iterate iterate, IHessian? hessian)
    {
        point.Reset();
        Array.Clear(iterate.Multipliers);
        for (int i = 0; i < point.Slacks.Length; i++)
        {
            point.Slacks[i] = point.Inside(n + i, iterate.Constraints[i], 0, 1);
        }

        if (point.Pairs.IsEmpty)
        {
            return true;
        }

        // With t = z = 1 each side is a spring that holds its unknown where it is, and a target of 0 would pull it away.
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            (pair.Distance, pair.Multiplier, pair.Target) = (1, 1, 0);
        }

        system.Factor(iterate, hessian, Ablate.Value("startshift", 1e-6));
        system.Solve(iterate);
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = (k < n ? iterate.X[k] : point.Slacks[k - n]) + system.Step[k];
        }

        system.MultiplierStep.CopyTo(iterate.Multipliers, 0);
        Shift(iterate);
        return Vectors.AreFinite(iterate.Multipliers) && problem.Evaluate(iterate.Point) && problem.Differentiate(iterate);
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

        primalShift = Math.Max(primalShift, LeastMargin * Math.Max(1, Vectors.SumNorm(values) / values.Length));
        dualShift = Math.Max(dualShift, LeastMargin);
        for (int k = 0; k < values.Length; k++)
        {
            (k < n ? ref iterate.X[k] : ref point.Slacks[k - n]) = point.Inside(k, values[k], primalShift, BoxFraction);
        }

        point.MeasureDistances(iterate.X);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            // A side that is very far away must not set μ.
            pair.Multiplier = (Math.Max(pair.Multiplier, 0) + dualShift) * Math.Min(1, Ablate.Value("far", 10) * primalShift / pair.Distance);
        }
    }
}
