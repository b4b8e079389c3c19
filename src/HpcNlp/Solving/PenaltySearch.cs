using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Lifting;
using HpcNlp.Storage;

namespace HpcNlp.Solving;

/// <summary>
/// Solves a model with its <see cref="ComplementaryRows"/> in an exact ℓ1 penalty (S. Leyffer, G. López-Calva and J. Nocedal, SIAM J.
/// Optim. 17(1), 2006). The penalty is 0 at every feasible point, so a minimum of it that meets those rows is a minimum of the model.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="pairs">Its complementary rows.</param>
/// <param name="solve">Solves a smooth form of it, from any warm start, in at most so many iterations.</param>
/// <param name="options">The user's.</param>
internal sealed class PenaltySearch(
    ModelProblem model, ComplementaryRows pairs, Func<ModelProblem, SolveResult?, int, SolveResult> solve, SolverOptions options)
{
    /// <summary>The penalty grows by this factor in each of at most so many stages.</summary>
    private const int Growth = 10, MostStages = 8;

    private const int StageIterations = 300;

    private (double[] Sizes, bool AreExtreme)? units;

    /// <summary>The typical size of each variable, and whether those are far from the user's own units.</summary>
    private (double[] Sizes, bool AreExtreme) Units => units ??= FindUnits();

    /// <summary>A minimum of the model, or null.</summary>
    public SolveResult? Run(SolveResult? start)
    {
        double[] weights = WeightsOf(start) ?? FirstWeights();
        for (int stage = 0; stage < MostStages; stage++, TensorPrimitives.Multiply(weights, Growth, weights))
        {
            SolveResult result = solve(pairs.Penalize(weights), start, StageIterations);
            if (result.Status == SolveStatus.Unbounded)
            {
                continue;
            }

            if (result.Status != SolveStatus.Optimal)
            {
                break;
            }

            if (Restate(result, weights) is var restated && MeetsRows(restated))
            {
                return restated;
            }

            start = result;
        }

        return null;
    }

    /// <summary>Those with which an earlier solve has ended, or null.</summary>
    private double[]? WeightsOf(SolveResult? start)
    {
        double[] weights = [.. pairs.Rows.Select(one => -(start?.ConstraintMultipliers.ElementAtOrDefault(one.Row) ?? 0))];
        return start is { Status: SolveStatus.Optimal } && weights.Zip(pairs.Rows).All(one => one.First * Direction(one.Second.Sign) > 0)
            ? weights
            : null;
    }

    /// <summary>Each row is made about as steep as f, in the variables' units. A gentle start tends to find a lower minimum.</summary>
    private double[] FirstWeights()
    {
        double[] gradient = new double[model.VariableCount], sizes = Units.AreExtreme ? Units.Sizes : [.. gradient.Select(_ => 1.0)];
        model.TryGradient(model.Start, gradient);
        TensorPrimitives.Multiply(gradient, sizes, gradient);
        double slope = Vectors.MaxNorm(gradient) is var largest && double.IsNormal(largest) ? largest : 1;
        return [.. pairs.Rows.Zip(pairs.Sizes(sizes), (one, size) => Direction(one.Sign) * slope / (double.IsNormal(size) ? size : 1))];
    }

    private (double[] Sizes, bool AreExtreme) FindUnits()
    {
        var (n, m, clock) = (model.VariableCount, model.ConstraintCount, new Clock());
        IStorage storage = StorageChoice.For(model, options, Backends.Create(Backend.Simd, n + m, threads: 1), clock);
        var (problem, start) = (new ScaledProblem(n, m, clock), new Iterate(storage.CreateJacobian(), n, m));
        var estimator = new UnitEstimator(problem, storage);
        problem.Load(model, model.Start);
        if (problem.TryMoveTo(start, model.Start))
        {
            estimator.Begin(start);
        }

        return (problem.Units, estimator.AreExtreme);
    }

    private int Direction(int sign) => model.Maximize ? -sign : sign;

    /// <summary>A product that is not 0 must be small in the user's units, and beside the typical sizes of its factors too.</summary>
    private bool MeetsRows(SolveResult result)
    {
        double[] excesses = [.. pairs.Rows.Select(one => Math.Abs(result.ConstraintValues[one.Row]))];
        return Vectors.AreAll(excesses, 0) || (excesses.Max() <= Math.Min(options.Tolerance, options.MaxViolation)
            && excesses.Zip(pairs.Sizes(Units.Sizes)).All(one => one.First <= options.Tolerance * one.Second));
    }

    private SolveResult Restate(SolveResult result, double[] weights)
    {
        var values = new double[model.ConstraintCount];
        model.Constraints(result.X.AsSpan(), values);
        double[] multipliers = [.. result.ConstraintMultipliers];
        foreach (var ((row, _), weight) in pairs.Rows.Zip(weights))
        {
            multipliers[row] = -weight;
        }

        return new SolveResult(result)
        {
            Objective = model.Objective(result.X.AsSpan()),
            X = result.X,
            ConstraintValues = [.. values],
            ConstraintMultipliers = [.. multipliers],
            BoundMultipliers = result.BoundMultipliers,
            Conflict = [],
            Violation = Math.Max(result.Violation, pairs.Rows.Max(one => Math.Abs(values[one.Row]))),
        };
    }
}
