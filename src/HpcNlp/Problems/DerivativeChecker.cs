using System.Collections.Immutable;
using System.Numerics.Tensors;
using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp;

/// <summary>Finds mistakes in the derivatives that a <see cref="Problem"/> gives.</summary>
public static class DerivativeChecker
{
    /// <summary>How far the default point is from the start, where zeros and symmetry would hide mistakes.</summary>
    private const double Displacement = 0.05;

    /// <summary>The rounding in a function's value, with room for cancellation inside it.</summary>
    private const double Rounding = 100 * Vectors.Epsilon;

    /// <summary>An entry is wrong only if no step agrees with it. Short ones suit sharp functions, and long ones noisy ones.</summary>
    private static ReadOnlySpan<double> Steps => [6e-6, 1e-8, 1e-3];

    /// <summary>Compares each derivative that the problem gives with finite differences, inside the bounds.</summary>
    /// <remarks>Second derivatives are compared with differences of the first, and so only when those are given and right.</remarks>
    /// <param name="problem">The problem.</param>
    /// <param name="x">Where to compare. By default, a point near the start.</param>
    /// <param name="tolerance">The difference to ignore, relative to max(1, |derivative|).</param>
    /// <returns>The wrong entries; empty if there are none.</returns>
    public static ImmutableArray<DerivativeMismatch> Check(Problem problem, ReadOnlySpan<double> x = default, double tolerance = 1e-5)
    {
        ArgumentNullException.ThrowIfNull(problem);
        Require.Positive(tolerance, nameof(tolerance));
        (int n, int m, double[] point) = (problem.VariableCount, problem.ConstraintCount, Place(problem, x));
        DenseLimits.Check(n, m);
        double[] first = new double[(1 + m) * n];
        (bool hasGradient, bool hasJacobian) = WriteFirst(problem, point, first);
        ImmutableArray<DerivativeMismatch> wrong =
        [
            .. from entry in Compare(problem, (at, values) => WriteValues(problem, at, values), point, first, tolerance)
               where entry.Row == 0 ? hasGradient : hasJacobian
               select new DerivativeMismatch(problem, Constraint(entry.Row), entry.Column, null, entry.Given, entry.Estimate),
        ];

        // One combination of all the functions shows whether any Hessian is wrong. Only then is each looked at.
        double[] mixed = [.. Enumerable.Range(0, 1 + m).Select(k => 2 + Math.Sin(k))];
        return !wrong.IsEmpty || !hasGradient || !hasJacobian || CompareSecond(problem, point, mixed, tolerance).Count == 0 ? wrong :
        [
            .. from k in Enumerable.Range(0, 1 + m)
               from entry in CompareSecond(problem, point, [.. mixed.Select((_, other) => other == k ? 1.0 : 0)], tolerance)
               select new DerivativeMismatch(problem, Constraint(k), entry.Row, entry.Column, entry.Given, entry.Estimate),
        ];
    }

    /// <summary>Function 0 is the objective, and the constraints follow.</summary>
    private static int? Constraint(int function) => function == 0 ? null : function - 1;

    private static double[] Place(Problem problem, ReadOnlySpan<double> x)
    {
        problem.Validate();
        problem.ValidatePatterns();
        double[] point = [.. x.IsEmpty ? problem.Start : x], values = new double[1 + problem.ConstraintCount];
        Require.Finite(point, problem.VariableCount, nameof(x));
        Perturbation.Apply(point, problem.Lower, problem.Upper, Sizes(problem, point), x.IsEmpty ? Displacement : 0, seed: 0);
        WriteValues(problem, point, values);
        return Vectors.AreFinite(values)
            ? point
            : throw new ArgumentException("The functions are not finite at the point to check. Give another.", nameof(x));
    }

    private static double[] Sizes(Problem problem, double[] x) =>
        [.. x.Select((value, j) => Math.Max(Math.Abs(value), TypicalSizes.Guess(problem, j, problem.Start[j])))];

    private static void WriteValues(Problem problem, ReadOnlySpan<double> x, Span<double> values)
    {
        values[0] = problem.Objective(x);
        problem.Constraints(x, values[1..]);
    }

    private static (bool HasGradient, bool HasJacobian) WriteFirst(Problem problem, ReadOnlySpan<double> x, Span<double> rows)
    {
        rows.Clear();
        return (problem.TryGradient(x, rows[..x.Length]), problem.ConstraintCount == 0 || problem.TryDenseJacobian(x, rows[x.Length..]));
    }

    /// <summary>The wrong entries in the upper triangle of the Hessian of a weighted sum of the functions.</summary>
    private static List<Entry> CompareSecond(Problem problem, double[] x, double[] weights, double tolerance)
    {
        (double[] hessian, double[] first) = (new double[x.Length * x.Length], new double[weights.Length * x.Length]);
        return problem.TryDenseHessian(x, weights[0], weights.AsSpan(1), hessian)
            ? Compare(problem, WriteGradient, x, hessian, tolerance).FindAll(entry => entry.Column >= entry.Row)
            : [];

        void WriteGradient(ReadOnlySpan<double> at, Span<double> gradient)
        {
            WriteFirst(problem, at, first);
            gradient.Clear();
            for (int k = 0; k < weights.Length; k++)
            {
                TensorPrimitives.MultiplyAdd(first.AsSpan(k * at.Length, at.Length), weights[k], gradient, gradient);
            }
        }
    }

    /// <summary>The entries of a Jacobian of some functions that no step confirms. A fixed variable's cannot be checked.</summary>
    private static List<Entry> Compare(Problem problem, VectorFunction functions, double[] x, double[] given, double tolerance)
    {
        (int n, int count) = (x.Length, given.Length / x.Length);
        (double[] sizes, double[] values, double[] estimates) = (Sizes(problem, x), new double[count], new double[given.Length]);
        var stencil = new Stencil(n, count);
        functions(x, values);
        stencil.CentreOn(new BlackBox(functions), problem, x, values);
        List<Entry>? suspects = null;
        for (int s = 0; s < Steps.Length && suspects is not []; s++)
        {
            for (int j = 0; j < n; j++)
            {
                bool isMeasured = stencil.TryMeasure(j, Steps[s] * sizes[j]);
                for (int i = 0; i < count; i++)
                {
                    estimates[i * n + j] = isMeasured ? stencil.Slopes[i] : double.NaN;
                }
            }

            bool IsWrong(Entry entry)
            {
                double estimate = estimates[entry.Row * n + entry.Column];
                double noise = Rounding * Math.Abs(values[entry.Row]) / (Steps[0] * sizes[entry.Column]);
                return !(Math.Abs(entry.Given - estimate) <= tolerance * Math.Max(1, Math.Abs(estimate)) + noise);
            }

            suspects =
            [
                .. (suspects ?? given.Select((value, k) => new Entry(k / n, k % n, value, estimates[k])))
                    .Where(entry => problem.Lower[entry.Column] < problem.Upper[entry.Column] && IsWrong(entry)),
            ];
        }

        return suspects!;
    }

    private readonly record struct Entry(int Row, int Column, double Given, double Estimate);
}
