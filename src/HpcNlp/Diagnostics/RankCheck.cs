using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Diagnostics;

/// <summary>Finds the null spaces of the equations and of the KKT matrix at a point, by inverse iteration from scattered vectors.</summary>
/// <remarks>A solve with a slight shift keeps the part of a vector that is in the null space, and shrinks the rest.</remarks>
internal sealed class RankCheck(ScaledProblem problem, IStorage storage, HessianAccess hessians, Iterate at, Deadline deadline)
{
    /// <summary>The weight of a row of length 1, relative to the shift.</summary>
    private const double Rigid = 1e13;

    /// <summary>A vector is null if the last of its solves keeps the first of these fractions. An entry counts from the second.</summary>
    private const double Kept = 0.9, Involved = 1e-4;

    private const int Solves = 6, MostMissing = 10;

    private readonly IKktSystem system = storage.CreateKktSystem();
    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;
    private readonly double[] units = new double[problem.VariableCount], weights = new double[problem.ConstraintCount];
    private readonly double[] force = new double[problem.VariableCount], slopes = new double[problem.ConstraintCount];

    /// <summary>The equations that take part in a combination with no gradient.</summary>
    public int[] FindDependentEquations()
    {
        WriteUnits(hessian: null);
        if (!Enumerable.Range(0, m).Any(problem.IsEquality)
            || !Factor(null, problem.IsEquality, j => problem.Lower[j] == problem.Upper[j], shift: 1))
        {
            return [];
        }

        Array.Clear(force);
        double[] roots = Array.ConvertAll(weights, Math.Sqrt), step = new double[n];
        double[]? combination = FindNull([.. roots.Select((root, i) => root > 0 ? Scatter.At(0, i) : 0)], [], vector =>
        {
            TensorPrimitives.Multiply(vector, roots, slopes);
            system.Solve(force, slopes, step);
            return [.. slopes.Zip(roots, (slope, root) => root > 0 ? slope / root : 0)];
        });
        return Entries(combination is null ? [] : [combination]);
    }

    /// <summary>The variables that move along a flat direction of the active face, and how many such directions there are.</summary>
    /// <param name="isActive">For each row, and then for each variable's bounds.</param>
    public (int[] Variables, int Directions) FindUndetermined(Func<int, bool> isActive)
    {
        if (!hessians.IsExact(at, byDefault: true) && (problem.Source.Residuals is null || !storage.IsDense))
        {
            return ([], 0);
        }

        // The Hessian is as accurate as the solution. Gauss–Newton's does not depend on that, and tells far smaller curvatures from 0.
        double flat = hessians.IsExact(at, byDefault: true) ? 1e-8 : 1e-13;
        IHessian hessian = hessians.Evaluate(at, at.Multipliers);
        WriteUnits(hessian);
        List<double[]> found = [];
        bool isFactored = Factor(hessian, isActive, j => isActive(m + j), flat);
        while (isFactored && found.Count < MostMissing
            && FindNull([.. units.Select((_, j) => Scatter.At(found.Count, j))], found, Filter) is { } direction)
        {
            found.Add(direction);
        }

        return (Entries(found), found.Count);

        double[] Filter(double[] vector)
        {
            double[] step = new double[n];
            Array.Clear(slopes);
            TensorPrimitives.Divide(vector, units, force);
            TensorPrimitives.Multiply(force, -flat, force);
            system.Solve(force, slopes, step);
            TensorPrimitives.Divide(step, units, step);
            return step;
        }
    }

    /// <summary>The places at which any of some vectors has an entry that counts.</summary>
    private static int[] Entries(List<double[]> vectors)
    {
        double[] least = [.. vectors.Select(vector => Involved * Vectors.MaxNorm(vector))];
        bool Counts(int k) => Enumerable.Range(0, least.Length).Any(v => Math.Abs(vectors[v][k]) > least[v]);
        return vectors is [] ? [] : [.. Enumerable.Range(0, vectors[0].Length).Where(Counts)];
    }

    /// <summary>A vector of length 1 that a filter keeps, at right angles to some others; or null.</summary>
    private double[]? FindNull(double[] vector, List<double[]> others, Func<double[], double[]> filter)
    {
        const double Vanished = 1e-6;
        double length = 1;
        for (int k = 0; k < Solves && length > Vanished; k++)
        {
            deadline.ThrowIfPassed();
            vector = filter(vector);
            others.ForEach(other => TensorPrimitives.MultiplyAdd(other, -Vectors.Dot(other, vector), vector, vector));
            length = TensorPrimitives.Norm<double>(vector);
            TensorPrimitives.Divide(vector, length, vector);
        }

        return length > Kept ? vector : null;
    }

    /// <summary>The move that gives each variable the effect of 1: in f if there is a Hessian, and in its rows.</summary>
    private void WriteUnits(IHessian? hessian)
    {
        problem.WriteSizes(at.X, units);
        double size = Math.Max(Math.Abs(at.Objective), Vectors.AbsoluteDot(at.Gradient, at.X));
        for (int i = 0; i < m; i++)
        {
            slopes[i] = at.Jacobian.AbsoluteRowProduct(i, units) is > 0 and double terms ? 1 / terms : 0;
        }

        Array.Clear(force);
        at.Jacobian.AddAbsoluteTransposedProduct(slopes, force);
        for (int j = 0; j < n; j++)
        {
            double effect = force[j] > 0 ? force[j] : 1 / units[j], curvature = Math.Abs(hessian?.Diagonal(j) ?? 0);
            units[j] = 1 / Math.Sqrt(curvature > 0 ? curvature : effect * effect * (hessian is not null && size > 0 ? size : 1));
        }
    }

    private bool Factor(IHessian? hessian, Func<int, bool> holdsRow, Func<int, bool> holdsVariable, double shift)
    {
        bool[] isHeld = [.. Enumerable.Range(0, n).Select(holdsVariable)];
        double[] free = [.. units.Zip(isHeld, (unit, held) => held ? 0 : unit)];
        for (int i = 0; i < m; i++)
        {
            double length = holdsRow(i) ? at.Jacobian.AbsoluteRowProduct(i, free) : 0;
            weights[i] = length > 0 ? Rigid * shift / (length * length) : 0;
        }

        system.SetUnits(units);
        bool isDefinite = system.Factor(hessian, at.Jacobian, weights, isHeld, shift);
        deadline.ThrowIfPassed();
        return isDefinite;
    }
}
