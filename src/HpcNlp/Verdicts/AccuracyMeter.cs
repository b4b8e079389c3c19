using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>
/// Makes the <see cref="Accuracy"/> of an iterate, and measures the parts that cost evaluations only when it is asked to.
/// </summary>
internal sealed class AccuracyMeter(ScaledProblem problem, double tolerance)
{
    private bool hasCurvature;

    private Point Nearby => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    /// <summary>What is known without an evaluation.</summary>
    public Accuracy At(Iterate iterate, in KktErrors errors)
    {
        hasCurvature = false;
        double objective = Math.Abs(iterate.Objective), terms = Vectors.AbsoluteDot(iterate.Gradient, iterate.X),
            rowTerms = iterate.RowTerms();
        var accuracy = new Accuracy(tolerance, objective, terms, rowTerms, Math.Abs(problem.Scales.Objective))
        {
            IsStationary = errors.IsWithinTolerance
                && errors.Gain <= FirstOrderCheck.GainTolerance(problem, tolerance) * Math.Max(Math.Max(objective, errors.Slope), rowTerms),
        };
        return accuracy.WithNoise(problem.KnownNoise(iterate.Point), isRounding: false);
    }

    public bool IsNearZero(Iterate iterate) => Math.Abs(iterate.Objective) <= tolerance * Math.Abs(problem.Scales.Objective);

    /// <summary>Measures the noise. A formula has only rounding.</summary>
    public Accuracy WithNoise(in Accuracy accuracy, Iterate iterate) => problem.KnownNoise(iterate.Point) > 0
        ? accuracy
        : accuracy.WithNoise(problem.Differences.MeasureNoise(iterate.Point, iterate.Multipliers), problem.Source.HasOwnDerivatives);

    /// <summary>At a minimum the gradient hides how much f owes to x. Where that decides what is negligible, one value shows it.</summary>
    public Accuracy WithCurvature(in Accuracy accuracy, Iterate iterate)
    {
        const double Move = 1e-3;
        if (hasCurvature || !accuracy.WantsCurvature)
        {
            return accuracy;
        }

        hasCurvature = true;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            Nearby.X[j] = iterate.X[j] * (1 + Move * Scatter.At(4, j));
        }

        double change = problem.Evaluate(Nearby) ? Nearby.Objective - iterate.Objective : 0;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            change -= iterate.Gradient[j] * (Nearby.X[j] - iterate.X[j]);
        }

        return accuracy with { Terms = Math.Max(accuracy.Terms, (Math.Abs(change) - accuracy.Noise) / (Move * Move)) };
    }

    /// <summary>The same from Gauss–Newton's matrix, with no evaluation.</summary>
    public Accuracy WithCurvatureOf(in Accuracy accuracy, Iterate iterate, IHessian estimate)
    {
        double curvature = 0;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            curvature += estimate.Diagonal(j) * iterate.X[j] * iterate.X[j] / 2;
        }

        return accuracy with { Terms = Math.Max(accuracy.Terms, curvature) };
    }
}
