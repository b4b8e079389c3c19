using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>
/// Scales a problem for the barrier method. In the user's own units it tames large gradients, as Wächter and Biegler do (§3.8), and
/// never scales a row up. In <see cref="NaturalUnits"/> it brings every gradient to one size.
/// </summary>
internal sealed class BarrierScaling(ScaledProblem problem, HessianAccess hessians, IKktSystem system)
{
    /// <summary>In the user's units, the largest gradient that is left alone.</summary>
    private const double LargestGradient = 100;

    /// <summary>In natural units, the gradient of f. That of a row is 1.</summary>
    private const double NaturalGradient = 10;

    /// <summary>A gradient of f below these fractions of f and of its curvature is small by chance, near where it vanishes.</summary>
    private const double VanishingBesideValue = 1e-4, VanishingBesideCurvature = 1e-2;

    /// <summary>Units are extreme if their logarithms deviate by more than the first of these, or have a mean beyond the second.</summary>
    private const double WidestDecades = 2, FarthestDecades = 3.5;

    private readonly double[] factors = new double[problem.VariableCount], rowFactors = new double[problem.ConstraintCount];

    /// <summary>Rescales the problem, and the iterate with it.</summary>
    /// <param name="iterate">The start.</param>
    /// <param name="isNatural">Whether to use natural units even if the user's own are not extreme.</param>
    public void Apply(Iterate iterate, bool isNatural)
    {
        var units = new NaturalUnits(problem, iterate);
        double[] logarithms = units.Logarithms;
        bool hasHessian = hessians.IsExact(iterate, byDefault: true);

        // The start and the bounds often show that the user's units will do, and the derivatives are then spared.
        bool isInDoubt = isNatural || AreExtreme(logarithms) || (!iterate.IsWarm && 2 * logarithms.Count(double.IsNaN) > logarithms.Length);
        if (isInDoubt)
        {
            units.Spread(iterate);
        }

        if (isInDoubt && hasHessian && units.HasLoneVariables)
        {
            units.WriteRowWeights(rowFactors);
            units.LevelCurvatures(hessians.Evaluate(iterate, rowFactors));
        }

        if (isNatural || (isInDoubt && AreExtreme(logarithms)))
        {
            UseNaturalUnits(iterate, logarithms);
            ScaleToNaturalGradients(iterate, hasHessian);
        }
        else
        {
            UseOwnUnits(iterate, hasHessian);
        }
    }

    /// <summary>The power of two that brings a size to between two limits, or nearest to them.</summary>
    private static double FactorFor(double size, double least, double largest) =>
        size == 0 ? 1 : Vectors.PowerOfTwo(Math.Sqrt(2) * Math.Clamp(Math.Clamp(size, least, largest) / size, 1e-60, 1e60));

    private bool AreExtreme(double[] logarithms)
    {
        double sum = 0, squares = 0, count = 0;
        for (int j = 0; j < logarithms.Length; j++)
        {
            double decades = (logarithms[j] + Math.ILogB(problem.Scales.Variables[j])) / Math.Log2(10);
            (sum, squares, count) = double.IsNaN(decades) ? (sum, squares, count) : (sum + decades, squares + decades * decades, count + 1);
        }

        double mean = sum / count;
        return Math.Abs(mean) > FarthestDecades || squares / count - mean * mean > WidestDecades * WidestDecades;
    }

    private void UseOwnUnits(Iterate iterate, bool hasHessian)
    {
        if (problem.Scales.HasVariableScales)
        {
            problem.RescaleVariables(Array.ConvertAll(problem.Scales.Variables, scale => 1 / scale), iterate);
        }

        for (int i = 0; i < rowFactors.Length; i++)
        {
            rowFactors[i] = FactorFor(iterate.Jacobian.RowNorms[i] / problem.Scales.Rows[i], 0, LargestGradient) / problem.Scales.Rows[i];
        }

        double scale = Math.Abs(problem.Scales.Objective);
        double size = Math.Max(Vectors.MaxNorm(iterate.Gradient), VanishingBesideValue * Math.Min(scale, Math.Abs(iterate.Objective)));
        size = hasHessian && size < VanishingBesideValue * scale ? Math.Max(size, LeastSlope(iterate)) : size;
        problem.RescaleFunctions(FactorFor(size / scale, 1, LargestGradient) / scale, rowFactors, iterate);
    }

    /// <summary>What the curvature of f says its gradient is at least, but near a minimum.</summary>
    private double LeastSlope(Iterate iterate)
    {
        IHessian? hessian = problem.Source.IsObjectiveLinear ? null : hessians.Evaluate(iterate, new double[rowFactors.Length]);
        return hessian is null ? 0 : VanishingBesideCurvature * Enumerable.Range(0, factors.Length).Max(j => Math.Abs(hessian.Diagonal(j)));
    }

    private void UseNaturalUnits(Iterate iterate, double[] logarithms)
    {
        const double LargestLogarithm = 200;
        var remainders = new double[factors.Length];
        for (int j = 0; j < factors.Length; j++)
        {
            double logarithm = double.IsNaN(logarithms[j]) ? 0 : Math.Clamp(logarithms[j], -LargestLogarithm, LargestLogarithm);
            factors[j] = Math.ScaleB(1, (int)Math.Round(logarithm));
            remainders[j] = Math.Pow(2, logarithm) / factors[j];
        }

        // Scales are powers of two. The shift δ sees the exact units, so that variables which are alike stay so.
        problem.RescaleVariables(factors, iterate);
        system.SetUnits(remainders);
    }

    private void ScaleToNaturalGradients(Iterate iterate, bool hasHessian)
    {
        double size = Math.Max(Vectors.MaxNorm(iterate.Gradient), hasHessian ? LeastSlope(iterate) : 0);
        for (int i = 0; i < rowFactors.Length; i++)
        {
            double distance = problem.DistanceToSide(i, iterate.Constraints[i]);
            rowFactors[i] = FactorFor(Math.Max(iterate.Jacobian.RowNorms[i], double.IsFinite(distance) ? distance : 0), 1, 1);
        }

        size = size > 0 ? size : Math.Abs(iterate.Objective);
        problem.RescaleFunctions(FactorFor(size, NaturalGradient, NaturalGradient), rowFactors, iterate);
    }
}
