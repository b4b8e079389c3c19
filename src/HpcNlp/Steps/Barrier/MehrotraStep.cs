using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>A predictor, a corrector and up to a few centrality correctors, all from one factorization.</summary>
internal sealed class MehrotraStep(BarrierPoint point, BarrierSystem system)
{
    /// <summary>The δ that keeps the matrix regular where a variable is free and has no curvature. It grows while a solve fails.</summary>
    private const double Regularization = 1e-16, RegularizationGrowth = 1e3, LargestRegularization = 1e-6;

    /// <summary>A step uses up at most a fraction of each t and z. It is between these, and larger as μ falls faster.</summary>
    private const double LeastFraction = 0.995, GreatestFraction = 0.99999;

    /// <summary>The second-order term of a predictor that is shorter than this is a poor guide, and is scaled down.</summary>
    private const double ShortPredictor = 0.1;

    /// <summary>A step that is shorter than this gets centrality correctors, up to so many.</summary>
    private const double LongEnough = 0.7;
    private const int MostCorrectors = 3;

    public (double Primal, double Dual) Lengths { get; private set; }

    public void Reset() => Lengths = default;

    /// <summary>Leaves the step in the system. False if there is none.</summary>
    public bool TryFind(Iterate iterate, IHessian? hessian, double barrier)
    {
        if (!TryPredict(iterate, hessian))
        {
            return false;
        }

        double centring = 0;
        if (barrier > 0)
        {
            centring = AimCorrector(barrier);
            system.Solve(iterate);
            Recentre(iterate, centring * centring * centring * barrier);
        }

        system.AdaptRelaxation(iterate, barrier);
        Lengths = Longest(Math.Clamp(1 - centring, LeastFraction, GreatestFraction));
        return true;
    }

    private bool TryPredict(Iterate iterate, IHessian? hessian)
    {
        point.Aim(0);
        system.Load(iterate);
        for (double shift = Regularization; ; shift *= RegularizationGrowth)
        {
            system.Factor(iterate, hessian, shift);
            bool isSolved = system.Solve(iterate);
            if (isSolved || (!system.Relaxation.TryLoosen() && shift > LargestRegularization))
            {
                return isSolved;
            }
        }
    }

    private (double Primal, double Dual) Longest(double fraction) => point.LongestLengths(system.Step, fraction);

    private double ProductAfter(in BarrierPoint.Pair pair, double primal, double dual) =>
        (pair.Distance + primal * pair.Sign * system.Step[pair.Unknown]) * (pair.Multiplier + dual * pair.MultiplierStep);

    /// <summary>Returns the fraction of μ that the predictor leaves. Aims at its cube, less the predictor's second-order term.</summary>
    private double AimCorrector(double barrier)
    {
        var (primal, dual) = Longest(1);
        double reached = 0;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            reached += ProductAfter(pair, primal, dual);
        }

        double left = Math.Clamp(reached / point.Pairs.Length / barrier, 0, 1);
        double trust = Math.Min(primal, dual) < ShortPredictor ? primal * dual : 1;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Target = left * left * left * barrier - trust * pair.Sign * system.Step[pair.Unknown] * pair.MultiplierStep;
        }

        return left;
    }

    /// <summary>
    /// Aims the products tz that a longer step would spoil back at the target (J. Gondzio, Comput. Optim. Appl. 6, 1996).
    /// </summary>
    private void Recentre(Iterate iterate, double target)
    {
        const double Ambition = 0.3, Latitude = 10, LeastGain = 0.01 * Ambition;
        var (primal, dual) = Longest(1);
        for (double gain = LeastGain, k = 0; gain >= LeastGain && k < MostCorrectors && Math.Min(primal, dual) < LongEnough; k++)
        {
            foreach (ref BarrierPoint.Pair pair in point.Pairs)
            {
                double product = ProductAfter(pair, Math.Min(1, primal + Ambition), Math.Min(1, dual + Ambition));
                pair.Correction = Math.Max(Math.Clamp(product, target / Latitude, target * Latitude) - product, -Latitude * target);
                pair.Target += pair.Correction;
            }

            system.Solve(iterate);
            gain = -(primal + dual);
            (primal, dual) = Longest(1);
            gain += primal + dual;
            if (gain < 0)
            {
                foreach (ref BarrierPoint.Pair pair in point.Pairs)
                {
                    pair.Target -= pair.Correction;
                }

                system.Solve(iterate);
            }
        }
    }
}
