using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Makes the moves of <see cref="BackwardError.Compare"/>. One gradient tries all the unbalanced variables at once.</summary>
internal sealed class ResidualProbe(ScaledProblem problem, IStorage storage)
{
    private const int MostRounds = 5;

    /// <summary>A move starts at the first of these fractions of a variable's size, and never exceeds the second.</summary>
    private const double FirstMove = 1e-5, LongestMove = 0.1;

    /// <summary>One round changes a move by at most this factor.</summary>
    private const double LargestCorrection = 1e4;

    /// <summary>f lies above its tangent by this fraction of the bend at most. It is ½ for a parabola, and 1 at a kink.</summary>
    public const double Smooth = 0.75;

    private readonly Iterate sample = new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);
    private readonly double[] moves = new double[problem.VariableCount], change = new double[problem.VariableCount];

    /// <summary>Clears each change in a slope that is within the rounding of finite differences, and so shows no curvature.</summary>
    public static void DropRounding(ScaledProblem problem, Iterate iterate, Span<double> change, in Accuracy accuracy)
    {
        // Residuals are differenced one by one, and do not share the rounding of their sum.
        bool isOfSum = problem.IsApproximate && problem.Source.Residuals is null;
        double step = problem.IsCoarse ? Math.Sqrt(Vectors.Epsilon) : Math.Cbrt(Vectors.Epsilon);
        for (int j = 0; j < change.Length && isOfSum; j++)
        {
            change[j] = Math.Abs(change[j]) * step * Math.Max(Math.Abs(iterate.X[j]), problem.Units[j]) <= accuracy.Noise ? 0 : change[j];
        }
    }

    /// <summary>Takes the variables that it finds balanced off the list.</summary>
    public void Run(Iterate iterate, ReadOnlySpan<double> multipliers, BackwardError error, in Accuracy accuracy)
    {
        var (variables, residual, negligible) = (error.Unbalanced, error.Residual, accuracy.Negligible);
        problem.WriteSizes(iterate.X, moves);
        foreach (int j in variables)
        {
            moves[j] = Math.Min(FirstMove * moves[j], Longest(j));
        }

        for (int round = 0; round < MostRounds && variables.Count > 0; round++)
        {
            var (bend, isSmooth) = Sample(iterate, multipliers, error, accuracy.Noise);
            int count = variables.Count;
            DropRounding(problem, iterate, change, accuracy);
            error.Compare(change, isSmooth ? bend : double.PositiveInfinity, accuracy);
            bool hasChanged = variables.Count < count;

            // While the whole bend is too large to count, every move shrinks, even one whose change its neighbours have cancelled.
            double mostGrowth = bend > BackwardError.LargestBend * negligible
                ? Math.Max(Math.Sqrt(negligible / bend), 1 / LargestCorrection)
                : LargestCorrection;
            foreach (int j in variables)
            {
                double factor = double.IsFinite(bend) ? Math.Sqrt(negligible / variables.Count / Math.Abs(change[j] * moves[j])) : 0;
                double move = Math.Min(moves[j] * Math.Clamp(factor, 1 / LargestCorrection, mostGrowth), Longest(j));
                hasChanged |= move > 2 * moves[j] || move < moves[j] / 2;
                moves[j] = move;
            }

            if (!hasChanged)
            {
                return;
            }
        }

        double Longest(int j) =>
            double.MinNumber(negligible / Math.Abs(residual[j]), LongestMove * Math.Max(Math.Abs(iterate.X[j]), problem.Units[j]));
    }

    /// <summary>Moves downhill, and writes the change in the residual. The bend Σ |Δrⱼ Δxⱼ| is infinite where f is undefined.</summary>
    private (double Bend, bool IsSmooth) Sample(Iterate iterate, ReadOnlySpan<double> multipliers, BackwardError error, double noise)
    {
        iterate.X.CopyTo(sample.X, 0);
        foreach (int j in error.Unbalanced)
        {
            // A residual that is all rounding needs a move that x can resolve.
            sample.X[j] -= Math.CopySign(Math.Max(moves[j], 4 * Vectors.Epsilon * Math.Abs(iterate.X[j])), error.Residual[j]);
        }

        if (!problem.Evaluate(sample.Point) || !problem.Differentiate(sample))
        {
            return (double.PositiveInfinity, false);
        }

        sample.LagrangianGradient(multipliers, change);
        double bend = 0, aboveTangent = iterate.LagrangianRise(multipliers, sample.Point);
        foreach (int j in error.Unbalanced)
        {
            change[j] -= error.Residual[j];
            bend += Math.Abs(change[j] * (sample.X[j] - iterate.X[j]));
            aboveTangent -= error.Residual[j] * (sample.X[j] - iterate.X[j]);
        }

        return (bend, Math.Abs(aboveTangent) <= Smooth * bend + noise);
    }
}
