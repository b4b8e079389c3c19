using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

internal enum Shape
{
    Convex,

    /// <summary>No curvature shows, as far as the bounds let one look.</summary>
    Flat,

    Concave,

    /// <summary>Not a parabola: there is a kink, or a function is not finite nearby.</summary>
    Irregular,
}

/// <summary>The Lagrangian along a direction of relative length 1, from its values at a distance on each side of the iterate.</summary>
internal readonly record struct Parabola(Shape Shape, double Slope, double Curvature, double Distance)
{
    private const double FirstDistance = 1e-3, ShortestDistance = 1e-13, LongestDistance = 0.3;

    /// <summary>The rise is this many times the least worthwhile decrease, to be above noise; and not far more, to be local.</summary>
    private const double LeastRise = 100, MostRise = 1e6;

    /// <summary>One correction changes the distance by at most this factor.</summary>
    private const double LargestCorrection = 100;
    private const int MostCorrections = 5;

    /// <summary>Leaves the sample evaluated at the distance ahead, if the shape is convex.</summary>
    public static Parabola Measure(
        ScaledProblem problem, Iterate iterate, ActiveFace face, Significance significance, double[] direction, Point sample)
    {
        double longest = Math.Min(LongestDistance, Room(problem, iterate, direction));
        double distance = Math.Min(FirstDistance, longest);
        double least = LeastRise * significance.Least;
        double behind, ahead;
        for (int corrections = 0; ; corrections++)
        {
            behind = RiseAt(-distance);
            ahead = RiseAt(distance);
            double size = Math.Abs(behind + ahead) / 2;
            bool isTooNear = size <= least && distance < longest;
            bool isTooFar = size > MostRise * significance.Least && distance > ShortestDistance;
            if (corrections == MostCorrections || !(isTooNear || isTooFar))
            {
                break;
            }

            double factor = size > 0 ? Math.Sqrt(Math.Sqrt(LeastRise * MostRise) * significance.Least / size) : LargestCorrection;
            distance *= Math.Clamp(factor, 1 / LargestCorrection, LargestCorrection);
            distance = Math.Min(Math.Max(distance, ShortestDistance), longest);
        }

        double rise = (behind + ahead) / 2;
        Shape shape = !double.IsFinite(rise) ? Shape.Irregular
            : rise > significance.Least ? Shape.Convex
            : rise < -significance.Least ? Shape.Concave
            : Shape.Flat;
        if (shape == Shape.Convex && significance.Occasion != Occasion.WithinTolerance && rise > least)
        {
            // At half the distance a parabola has risen a quarter as much, and a kink half as much.
            const double Kinked = 0.4;
            shape = (RiseAt(-distance / 2) + RiseAt(distance / 2)) / 2 > Kinked * rise ? Shape.Irregular : shape;
            RiseAt(distance);
        }

        return distance > 0 ? new Parabola(shape, (ahead - behind) / (2 * distance), 2 * rise / (distance * distance), distance)
            : new Parabola(Shape.Flat, 0, 0, 0);

        double RiseAt(double length)
        {
            for (int j = 0; j < direction.Length; j++)
            {
                sample.X[j] = iterate.X[j] + length * direction[j];
            }

            problem.Evaluate(sample);
            return face.Rise(iterate, sample);
        }
    }

    /// <summary>How far the bounds let x go both ways. A variable that hardly moves may be stopped by its bound with no harm.</summary>
    private static double Room(ScaledProblem problem, Iterate iterate, double[] direction)
    {
        double room = double.PositiveInfinity;
        for (int j = 0; j < direction.Length; j++)
        {
            double nearest = Math.Min(iterate.X[j] - problem.Lower[j], problem.Upper[j] - iterate.X[j]);
            room = direction[j] == 0 ? room : Math.Min(room, nearest / Math.Abs(direction[j]));
        }

        return room;
    }
}
