using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>Looks for a ray of a convex QP: a direction that keeps the bounds and the rows, has no curvature, and leads down.</summary>
internal sealed class RayCheck(ScaledProblem problem, IStorage storage, HessianAccess hessians)
{
    /// <summary>A slope below this fraction of its terms may be only the rounding in the data.</summary>
    public const double LeastSlope = 1e-6;

    /// <summary>A step that misses a ray by the first of these fractions is projected onto one, and must then meet the second.</summary>
    private const double Rough = 1e-3, Exact = 1e-10;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;
    private readonly double[] product = new double[problem.VariableCount], change = new double[problem.ConstraintCount];

    private Iterate Near => field ??= new(storage.CreateJacobian(), n, m);

    private Iterate Far => field ??= new(storage.CreateJacobian(), n, m);

    private IKktSystem System => field ??= storage.CreateKktSystem();

    /// <summary>
    /// Whether a step is nearly along a ray. It is overwritten. The slope is taken near the origin, where it is accurate.
    /// </summary>
    public bool IsNear(Iterate iterate, double[] step)
    {
        if (!KeepsConstraints(iterate, step, Rough)
            || hessians.Evaluate(iterate, iterate.Multipliers) is var hessian && !IsFlat(hessian, step, Rough))
        {
            return false;
        }

        // A projection may run into further constraints, which the next one holds.
        for (int round = 0; round < 3 && (round == 0 || !KeepsConstraints(iterate, step, Exact)); round++)
        {
            Project(iterate, hessian, step);
        }

        return KeepsConstraints(iterate, step, Exact) && IsFlat(hessian, step, 64 * Vectors.Epsilon)
            && problem.TryMoveTo(Near, new double[n])
            && -Vectors.Dot(Near.Gradient, step) > LeastSlope * Vectors.AbsoluteDot(Near.Gradient, step)
            && FindTurn(Near, step) == double.PositiveInfinity;
    }

    /// <summary>
    /// Follows a ray with the problem's own f, and returns the length at which f is least: 0 if it does not fall, and infinite if it
    /// falls for ever. Forming H can round away curvature that f still has, as in a sum of squares with weights far apart.
    /// </summary>
    public double FindTurn(Iterate from, ReadOnlySpan<double> ray)
    {
        // A slope or a rise is spurious within this multiple of its rounding. |Hⱼₖ| ≤ √(HⱼⱼHₖₖ) bounds the terms of dᵀHx.
        const double Doubt = 100, Growth = 1e3, Farthest = 1e100;
        double[] roots = Roots(hessians.Evaluate(from, from.Multipliers));
        double terms = Vectors.AbsoluteDot(roots, ray) * Vectors.AbsoluteDot(roots, from.X) + Vectors.AbsoluteDot(from.Gradient, ray);
        double slope = Vectors.Dot(from.Gradient, ray), length = Math.Max(1, Vectors.MaxNorm(from.X));
        for (; -slope > Doubt * n * Vectors.Epsilon * terms && length < Farthest; length *= Growth)
        {
            // What f is above its tangent. A sum of squares must turn. For any other f, the ray may have strayed into a stiff direction.
            TensorPrimitives.MultiplyAdd(ray, length, from.X, Far.X);
            double rise = problem.Evaluate(Far.Point) ? Far.Objective - from.Objective - slope * length : 0;
            if (rise > -slope * length && rise > Doubt / 5 * problem.Differences.MeasureNoise(Far.Point, Far.Multipliers)
                && (problem.Source.Residuals is not null || (problem.Differentiate(Far) && rise > Doubt * WonBack())))
            {
                return -slope * length / (2 * rise) * length;
            }
        }

        return length < Farthest ? 0 : double.PositiveInfinity;

        // Steps in single variables win back much of a rise that is due to straying.
        double WonBack() => roots.Select((root, j) => root > 0 ? Math.Pow((Far.Gradient[j] - from.Gradient[j]) / root, 2) / 2 : 0).Sum();
    }

    private double[] Roots(IHessian hessian) => [.. Enumerable.Range(0, n).Select(j => Math.Sqrt(Math.Abs(hessian.Diagonal(j))))];

    /// <summary>
    /// Scales a direction to length 1 and drops its slight entries. False if it then heads for a side, beyond some fraction.
    /// </summary>
    private bool KeepsConstraints(Iterate iterate, double[] direction, double fraction)
    {
        double length = Vectors.MaxNorm(direction);
        bool isKept = double.IsNormal(length);
        for (int j = 0; j < n && double.IsNormal(length); j++)
        {
            bool isBlocked = double.IsFinite(direction[j] > 0 ? problem.Upper[j] : problem.Lower[j]);
            isKept &= !isBlocked || Math.Abs(direction[j]) <= fraction * length;
            direction[j] = isBlocked || Math.Abs(direction[j]) <= Exact * length ? 0 : direction[j] / length;
        }

        iterate.Jacobian.Multiply(direction, change);
        for (int i = 0; i < m && isKept; i++)
        {
            double allowed =
                fraction * (fraction == Rough ? iterate.Jacobian.RowNorms[i] : iterate.Jacobian.AbsoluteRowProduct(i, direction));
            isKept = !double.IsFinite(problem.SideFor(i, -change[i])) || Math.Abs(change[i]) <= allowed;
        }

        return isKept;
    }

    private bool IsFlat(IHessian hessian, double[] direction, double fraction)
    {
        hessian.Multiply(direction, product);
        return Vectors.Dot(direction, product) <= fraction * direction.Select((move, j) => move * move * hessian.Diagonal(j)).Sum();
    }

    /// <summary>Inverse iteration, with each row and bound held that the direction does not clearly leave.</summary>
    private void Project(Iterate iterate, IHessian hessian, double[] direction)
    {
        const double Shift = 1e-10, Rigid = 1e3, Solves = 4;
        double[] units = Array.ConvertAll(Roots(hessian), root => root > 0 ? 1 / root : 1);
        bool[] isHeld = [.. direction.Select((move, j) => Math.Abs(move) <= Rough && double.IsFinite(problem.DistanceToBound(j, 0)))];
        double[] weights = [.. change.Select((move, i) =>
            (Math.Abs(move) <= Rough * iterate.Jacobian.RowNorms[i] || double.IsFinite(problem.SideFor(i, -move)))
            && iterate.Jacobian.AbsoluteRowProduct(i, units) is > 0 and double size ? Rigid / (size * size) : 0)];
        System.SetUnits(units);
        System.Factor(hessian, iterate.Jacobian, weights, isHeld, Shift);
        for (int k = 0; k < Solves; k++)
        {
            Array.Clear(change);
            System.Solve([.. direction.Zip(units, (move, unit) => -Shift * move / unit / unit)], change, direction);
        }
    }
}
