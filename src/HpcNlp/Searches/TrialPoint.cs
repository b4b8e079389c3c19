using HpcNlp.Curvature;
using HpcNlp.Iterates;

namespace HpcNlp.Searches;

/// <summary>The point that a search is trying, and the move of an iterate to it.</summary>
internal sealed class TrialPoint(ScaledProblem problem, Clock clock)
{
    /// <summary>The last point tried. After a move, the point that was left.</summary>
    public Point Point { get; private set; } = new(problem.VariableCount, problem.ConstraintCount);

    /// <summary>Whether a step of this length changes x by more than rounding, and there is time to try it.</summary>
    public bool IsWorthTrying(Iterate iterate, double length, ReadOnlySpan<double> step)
    {
        // Forward differences cannot guide a search that has come down to their own steps.
        const double ShortestLength = 1e-20, ForwardStep = 1e-8;
        bool isCoarse = length < 1 && problem.IsCoarse;
        double[] x = iterate.X;
        for (int j = 0; j < step.Length; j++)
        {
            if (Math.Abs(length * step[j]) > (isCoarse
                ? ForwardStep * Math.Max(Math.Abs(x[j]), problem.Units[j]) : Vectors.Epsilon * Math.Abs(x[j])))
            {
                return length > ShortestLength && !clock.HasExpired;
            }
        }

        return false;
    }

    /// <summary>Evaluates x + αp + α²t, moved inside the bounds. False if a value is not finite there.</summary>
    public bool Try(Iterate iterate, double length, ReadOnlySpan<double> step, ReadOnlySpan<double> bend = default)
    {
        double[] x = iterate.X, trial = Point.X;
        for (int j = 0; j < x.Length; j++)
        {
            // A step that was made to end on a bound must not miss it by a rounding.
            double move = length * (bend.IsEmpty ? step[j] : step[j] + length * bend[j]);
            (double lower, double upper) = (problem.Lower[j], problem.Upper[j]);
            trial[j] = move == lower - x[j] ? lower : move == upper - x[j] ? upper : x[j] + move;
        }

        return problem.Evaluate(Point);
    }

    /// <summary><see cref="Accept(Iterate)"/>, which a curvature watches. Set the iterate's new multipliers first.</summary>
    public bool Accept(Iterate iterate, IHessianSource curvature)
    {
        curvature.BeforeMove(iterate);
        if (!Accept(iterate))
        {
            return false;
        }

        curvature.AfterMove(iterate);
        return true;
    }

    /// <summary>
    /// Moves the iterate to the last point tried, and differentiates there. Where a derivative is not finite, as a root's is at 0,
    /// it retreats towards the old point. False if it had to go all the way back.
    /// </summary>
    public bool Accept(Iterate iterate)
    {
        // The first retreat is slight, since the trouble is usually at a bound. Halvings then cover any step that a search takes.
        const double FirstRetreat = 0.01;
        const int MostRetreats = 30;
        Swap(iterate);
        for (int retreats = 0; !(double.IsFinite(iterate.Objective) && problem.Differentiate(iterate)); retreats++)
        {
            if (retreats == MostRetreats)
            {
                Swap(iterate);
                problem.Differentiate(iterate);
                return false;
            }

            for (int j = 0; j < problem.VariableCount; j++)
            {
                iterate.X[j] += (retreats == 0 ? FirstRetreat : 0.5) * (Point.X[j] - iterate.X[j]);
            }

            problem.Evaluate(iterate.Point);
        }

        return true;
    }

    private void Swap(Iterate iterate) => (iterate.Point, Point) = (Point, iterate.Point);
}
