using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The model for a problem with no Hessian: a parabola measured along each of a set of conjugate directions.</summary>
/// <remarks>
/// Slopes and curvatures come from values of the Lagrangian, at a distance that lifts them well above the noise, so a poor gradient
/// does not spoil them. Gradients serve only to make the directions conjugate. Each direction costs about one gradient.
/// </remarks>
internal sealed class MeasuredModel(ScaledProblem problem, IStorage storage, ActiveFace face, Clock clock)
    : LocalModel(problem.VariableCount)
{
    /// <summary>The most directions while the method could go on, and once it has stopped.</summary>
    private const int MostDirections = 16, MostDirectionsAtRest = 100;

    private const double FirstDistance = 1e-3, ShortestDistance = 1e-13, LongestDistance = 0.3;

    /// <summary>A rise is many times the least worthwhile decrease, to be above noise; and not far more, to be local.</summary>
    private const double LeastRise = 100, MostRise = 1e6;

    private readonly int n = problem.VariableCount;

    /// <summary>The directions p so far, each with Hp and pᵀHp.</summary>
    private readonly List<(double[] Vector, double[] Product, double Curvature)> directions = [];
    private readonly Iterate sample = new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);

    /// <summary>The Lagrangian's gradient at the iterate, and the model's at the end of the step so far.</summary>
    private readonly double[] gradient = new double[problem.VariableCount], residual = new double[problem.VariableCount];
    private int count;
    private double least;
    private bool isRoutine;

    public override Prediction Fit(Iterate iterate, in Accuracy accuracy, bool isRoutine)
    {
        Array.Clear(Step);
        Array.Clear(SoftDirection);
        face.Residual.CopyTo(residual, 0);
        iterate.LagrangianGradient(face.Multipliers, gradient);
        face.KeepOffBounds(iterate);
        (double decrease, Shape shape, count) = (0, face.HasWeakConstraints ? Shape.Flat : Shape.Definite, 0);
        (SoftDistance, least, this.isRoutine) = (double.PositiveInfinity, accuracy.Goal, isRoutine);
        int most = Math.Clamp(face.Dimension, 1, isRoutine ? MostDirections : MostDirectionsAtRest);
        for (int k = 0; k < most && shape != Shape.Indefinite && TrySeed(iterate, k); k++)
        {
            var (slope, curvature, distance) = Measure(iterate);
            var (vector, product, _) = directions[count];
            if (curvature > 0)
            {
                TensorPrimitives.MultiplyAdd(vector, -slope / curvature, Step, Step);
                TensorPrimitives.MultiplyAdd(product, -slope / curvature, residual, residual);
                decrease += slope * slope / curvature / 2;
                directions[count++] = (vector, product, curvature);
                continue;
            }

            (shape, decrease) = (curvature == 0 ? Shape.Flat : Shape.Indefinite, decrease + Math.Abs(slope) * distance);
            SoftDistance = curvature < 0 ? distance : SoftDistance;
            TensorPrimitives.Multiply(SoftDirection, curvature == 0 ? 1 : 0, SoftDirection);
            TensorPrimitives.MultiplyAdd(vector, slope > 0 ? -1 : 1, SoftDirection, SoftDirection);
        }

        face.KeepOffBounds(null);
        double pull = isRoutine ? 0 : PullOffBounds() * Prediction.TrustedLength;
        return new Prediction(decrease + pull, Math.Max(face.Length(Step), pull > 0 ? Prediction.TrustedLength : 0), shape);
    }

    /// <summary>The first-order gain from leaving the weak bounds, which no direction has done.</summary>
    private double PullOffBounds() => Enumerable.Range(0, n).Sum(j => Math.Max(0, -face.WeakSide(j) * face.Residual[j]) * face.Sizes[j]);

    /// <summary>
    /// Takes turns between the residual, as conjugate gradients do, and a Lanczos sequence from a scattered vector, which leaves
    /// any symmetry of the point. False if the face has no further direction.
    /// </summary>
    private bool TrySeed(Iterate iterate, int turn)
    {
        const double Vanished = 1e-6;
        if (directions.Count == count)
        {
            directions.Add((new double[n], new double[n], 0));
        }

        double[] vector = directions[count].Vector;
        double[] source = turn % 2 == 0 ? residual : count == turn && turn > 1 ? directions[count - 2].Product : [];
        for (int tries = 0; tries < 2; tries++, source = [])
        {
            for (int j = 0; j < n; j++)
            {
                vector[j] = !face.IsFree(j) ? 0 : face.Sizes[j] * (source.Length > 0 ? source[j] * face.Sizes[j] : Scatter.At(turn, j));
            }

            double before = face.Span(vector);
            face.Project(iterate.Jacobian, vector);
            for (int k = 0; k < count; k++)
            {
                var (earlier, product, curvature) = directions[k];
                TensorPrimitives.MultiplyAdd(earlier, -Vectors.Dot(product, vector) / curvature, vector, vector);
            }

            if (face.Span(vector) > Vanished * before && double.IsNormal(before))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Measures along the newest direction. Errors in the gradients leave some of the stiffer ones in it, which it removes.
    /// </summary>
    private (double Slope, double Curvature, double Distance) Measure(Iterate iterate)
    {
        const double Contaminated = 0.25, MostRefinements = 3;
        var (vector, product, _) = directions[count];
        for (int refinement = 0; ; refinement++)
        {
            TensorPrimitives.Divide(vector, face.Span(vector), vector);
            if (MeasureBySlopes(iterate, vector, product) is not { } parabola)
            {
                parabola = MeasureParabola(iterate, vector);
                if (!(parabola.Curvature > 0) || clock.HasExpired || !TryMeasureProduct(parabola.Distance, product))
                {
                    return parabola with { Curvature = parabola.Curvature > 0 ? double.NaN : parabola.Curvature };
                }
            }

            double explained = 0;
            for (int k = 0; k < count; k++)
            {
                explained += Math.Pow(Vectors.Dot(directions[k].Vector, product), 2) / directions[k].Curvature;
            }

            if (refinement == MostRefinements || !(explained > Contaminated * parabola.Curvature))
            {
                return parabola;
            }

            for (int k = 0; k < count; k++)
            {
                var (earlier, _, curvature) = directions[k];
                TensorPrimitives.MultiplyAdd(earlier, -Vectors.Dot(earlier, product) / curvature, vector, vector);
            }
        }
    }

    /// <summary>Hp, from the gradient at the sample, which is that far along p.</summary>
    private bool TryMeasureProduct(double distance, double[] product)
    {
        if (!problem.Differentiate(sample))
        {
            return false;
        }

        sample.LagrangianGradient(face.Multipliers, product);
        TensorPrimitives.Subtract(product, gradient, product);
        TensorPrimitives.Divide(product, distance, product);
        return true;
    }

    /// <summary>
    /// With the user's own gradients, one sample is enough if its value confirms the parabola that the two slopes give. An inflection,
    /// noise or a wrong gradient breaks that agreement, and the answer is then null.
    /// </summary>
    private (double Slope, double Curvature, double Distance)? MeasureBySlopes(
        Iterate iterate, double[] line, double[] product)
    {
        // An inflection misses by a third, and a fourth power by a half.
        const double Agreement = 0.05;
        double longest = Room(iterate, line), distance = Math.Min(FirstDistance, longest);
        if (problem.IsApproximate || !isRoutine || !(distance > 0))
        {
            return null;
        }

        double rise = RiseAt(iterate, line, distance), slope = Vectors.Dot(gradient, line);
        double curvature = double.IsFinite(rise) && TryMeasureProduct(distance, product) ? Vectors.Dot(product, line) : double.NaN;
        double bend = curvature * distance * distance / 2;
        return Math.Abs(rise - slope * distance - bend) < Agreement * bend
            && curvature * longest * longest / 2 > LeastRise * least
            ? (slope, curvature, distance)
            : null;
    }

    /// <summary>How far the sample may go, either way.</summary>
    private double Room(Iterate iterate, double[] line)
    {
        double longest = LongestDistance;
        for (int j = 0; j < n; j++)
        {
            longest = line[j] == 0 ? longest : Math.Min(longest, problem.DistanceToBound(j, iterate.X[j]) / Math.Abs(line[j]));
        }

        return longest;
    }

    private double RiseAt(Iterate iterate, double[] line, double length)
    {
        TensorPrimitives.MultiplyAdd(line, length, iterate.X, sample.X);
        problem.Evaluate(sample.Point);
        return iterate.LagrangianRise(face.Multipliers, sample.Point);
    }

    /// <summary>The curvature is 0 if none shows, and NaN at a kink or an edge. The sample is left at the distance ahead.</summary>
    private (double Slope, double Curvature, double Distance) MeasureParabola(Iterate iterate, double[] line)
    {
        const double Kinked = 0.4;
        double longest = Room(iterate, line);
        double distance = Math.Min(FirstDistance, longest), behind = RiseAt(-distance), ahead = RiseAt(distance);
        for (int corrections = 0; corrections < 5; corrections++)
        {
            double size = Math.Abs(behind + ahead) / 2, factor = size > 0 ? Math.Sqrt(Math.Sqrt(LeastRise * MostRise) * least / size) : 100;
            if ((size <= LeastRise * least && distance < longest) || (size > MostRise * least && distance > ShortestDistance))
            {
                distance = Math.Min(Math.Max(distance * Math.Clamp(factor, 0.01, 100), ShortestDistance), longest);
                (behind, ahead) = (RiseAt(-distance), RiseAt(distance));
            }
        }

        // At half the distance a parabola has risen a quarter as much, and a kink half as much.
        double rise = (behind + ahead) / 2, slope = (ahead - behind) / (2 * distance);
        bool isIrregular = !double.IsFinite(rise);
        if (!isIrregular && !isRoutine && rise > LeastRise * least)
        {
            (double halfBehind, double halfAhead) = (RiseAt(-distance / 2), RiseAt(distance / 2));
            isIrregular = halfBehind + halfAhead > 2 * Kinked * rise;

            // In a curved valley the cubic term would pass for a slope.
            slope = (4 * (halfAhead - halfBehind) / distance - slope) / 3;
            RiseAt(distance);
        }

        double curvature = isIrregular ? double.NaN : Math.Abs(rise) <= least ? 0 : 2 * rise / (distance * distance);
        return distance > 0 ? (slope, curvature, distance) : default;

        double RiseAt(double length) => this.RiseAt(iterate, line, length);
    }
}
