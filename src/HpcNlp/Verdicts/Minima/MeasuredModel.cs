using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The model for a problem with no Hessian: a parabola measured along each of a set of conjugate directions.</summary>
/// <remarks>
/// Slopes and curvatures come from values of the Lagrangian, at a distance that lifts them well above the noise, so a poor gradient
/// does not spoil them. Gradients serve only to make the directions conjugate. Each direction costs about one gradient.
/// </remarks>
internal sealed class MeasuredModel(ScaledProblem problem, IStorage storage, Clock clock) : ILocalModel
{
    /// <summary>The most directions while the method could go on, and once it has stopped.</summary>
    private const int MostDirections = 16, MostDirectionsAtRest = 100;

    /// <summary>A direction is conjugated again while the earlier ones explain this fraction of its curvature.</summary>
    private const double Contaminated = 0.25;
    private const int MostRefinements = 3;

    private readonly int n = problem.VariableCount;
    private readonly List<Direction> directions = [];
    private readonly Iterate sample = new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);
    private readonly double[] gradient = new double[problem.VariableCount];

    /// <summary>The model's gradient at the end of the step so far.</summary>
    private readonly double[] residual = new double[problem.VariableCount];
    private int count;

    public double[] Step { get; } = new double[problem.VariableCount];

    public double[] SoftDirection { get; } = new double[problem.VariableCount];

    public Prediction Fit(Iterate iterate, ActiveFace face, Significance significance)
    {
        face.ShrinkNearBounds(iterate);
        face.HoldWeakBounds(true);
        Prediction prediction = FitAwayFromBounds(iterate, face, significance);
        face.HoldWeakBounds(false);
        return prediction;
    }

    private Prediction FitAwayFromBounds(Iterate iterate, ActiveFace face, Significance significance)
    {
        Array.Clear(Step);
        Array.Clear(SoftDirection);
        count = 0;
        face.Residual.AsSpan().CopyTo(residual);
        iterate.LagrangianGradient(face.Multipliers, gradient);
        (double decrease, double stiffness) = (0, 0);
        bool isDefinite = !face.HasWeakConstraints;
        int most = significance.Occasion == Occasion.WithinTolerance ? MostDirections : MostDirectionsAtRest;
        for (int k = 0; k < Math.Clamp(face.Dimension, 1, most); k++)
        {
            Direction next = Reserve();
            if (!TrySeed(iterate, face, k, next.Vector))
            {
                break;
            }

            Parabola parabola = Measure(iterate, face, significance, next);
            if (clock.HasExpired || parabola.Shape == Shape.Irregular)
            {
                next.Vector.AsSpan().CopyTo(SoftDirection);
                return new Prediction(double.PositiveInfinity, double.PositiveInfinity, stiffness, IsDefinite: false);
            }

            if (parabola.Shape == Shape.Convex)
            {
                double move = -parabola.Slope / parabola.Curvature;
                TensorPrimitives.MultiplyAdd(next.Vector, move, Step, Step);
                TensorPrimitives.MultiplyAdd(next.Product, move, residual, residual);
                decrease -= move * parabola.Slope / 2;
                stiffness = Math.Max(stiffness, parabola.Curvature);
                count++;
                continue;
            }

            isDefinite = false;
            decrease += Math.Abs(parabola.Slope) * parabola.Distance;
            double kept = parabola.Shape == Shape.Flat ? 1 : 0;
            for (int j = 0; j < n; j++)
            {
                SoftDirection[j] = kept * SoftDirection[j] + (parabola.Slope > 0 ? -next.Vector[j] : next.Vector[j]);
            }

            if (parabola.Shape == Shape.Concave)
            {
                break;
            }
        }

        return new Prediction(decrease, face.Length(Step), stiffness, isDefinite);
    }

    private Direction Reserve()
    {
        if (directions.Count == count)
        {
            directions.Add(new Direction(new double[n], new double[n]));
        }

        return directions[count];
    }

    /// <summary>
    /// Takes turns between the residual, as conjugate gradients do, and a Lanczos sequence from a scattered vector, which leaves
    /// any symmetry of the point. False if the face has no direction.
    /// </summary>
    private bool TrySeed(Iterate iterate, ActiveFace face, int turn, double[] vector)
    {
        const double Vanished = 1e-6;
        double[] source = turn % 2 == 0 ? residual : count == turn && turn > 1 ? directions[count - 2].Product : [];
        for (int tries = 0; tries < 2; tries++, source = [])
        {
            for (int j = 0; j < n; j++)
            {
                vector[j] = face.Sizes[j] * (source.Length > 0 ? source[j] * face.Sizes[j] : Scatter.At(turn, j));
                vector[j] = face.IsFree(j) && face.WeakSide(j) == 0 ? vector[j] : 0;
            }

            double before = face.Length(vector);
            face.Project(iterate.Jacobian, vector);
            for (int k = 0; k < count; k++)
            {
                Direction earlier = directions[k];
                double overlap = TensorPrimitives.Dot<double>(earlier.Product, vector) / earlier.Curvature;
                TensorPrimitives.MultiplyAdd(earlier.Vector, -overlap, vector, vector);
            }

            if (face.Length(vector) > Vanished * before && double.IsNormal(before))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Measures along a direction. Errors in the gradients leave some of the earlier, stiffer ones in it, which it removes.
    /// </summary>
    private Parabola Measure(Iterate iterate, ActiveFace face, Significance significance, Direction direction)
    {
        for (int refinement = 0; ; refinement++)
        {
            TensorPrimitives.Divide(direction.Vector, face.Length(direction.Vector), direction.Vector);
            Parabola parabola = Parabola.Measure(problem, iterate, face, significance, direction.Vector, sample.Point);
            if (parabola.Shape != Shape.Convex || clock.HasExpired)
            {
                return parabola;
            }

            if (!problem.Differentiate(sample))
            {
                return parabola with { Shape = Shape.Irregular };
            }

            sample.LagrangianGradient(face.Multipliers, direction.Product);
            TensorPrimitives.Subtract(direction.Product, gradient, direction.Product);
            TensorPrimitives.Divide(direction.Product, parabola.Distance, direction.Product);
            direction.Curvature = parabola.Curvature;
            if (refinement == MostRefinements || !TryPurify(direction))
            {
                return parabola;
            }
        }
    }

    private bool TryPurify(Direction direction)
    {
        double explained = 0;
        for (int k = 0; k < count; k++)
        {
            double coupling = TensorPrimitives.Dot<double>(directions[k].Vector, direction.Product);
            explained += coupling * coupling / directions[k].Curvature;
        }

        for (int k = 0; k < count && explained > Contaminated * direction.Curvature; k++)
        {
            double overlap = TensorPrimitives.Dot<double>(directions[k].Vector, direction.Product) / directions[k].Curvature;
            TensorPrimitives.MultiplyAdd(directions[k].Vector, -overlap, direction.Vector, direction.Vector);
        }

        return explained > Contaminated * direction.Curvature && direction.Vector.ContainsAnyExcept(0);
    }

    /// <summary>A direction p, with Hp and pᵀHp.</summary>
    private sealed record Direction(double[] Vector, double[] Product)
    {
        public double Curvature { get; set; }
    }
}
