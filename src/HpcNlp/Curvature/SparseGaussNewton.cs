using HpcNlp.Iterates;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;

namespace HpcNlp.Curvature;

/// <summary>2JᵀΩJ for sparse residuals, with the weights Ω of their losses, plus the constraints' curvature if that is given.</summary>
/// <remarks>Its quadratic lies above a robust loss, so that a step on it is one of iteratively reweighted least squares.</remarks>
internal sealed class SparseGaussNewton(ScaledProblem problem, SparseHessian hessian, HessianAccess hessians) : IHessianSource
{
    /// <summary>A longer row would make its pairs outnumber everything else.</summary>
    private const int LongestRow = 64;

    private readonly double[] scaled = new double[LongestRow];

    /// <summary>Where each pair of entries of each row goes in the Hessian; empty if one has no place.</summary>
    private int[]? places;

    public bool DependsOnMultipliers => false;

    /// <summary>Whether the problem has residuals with a pattern, and the Hessian has room for their squares.</summary>
    public bool IsAvailable => problem.Source.Residuals?.Pattern is { } rows && (places ??= Place(rows)).Length > 0;

    public IHessian HessianAt(Iterate iterate)
    {
        double[] values = hessian.Entries.Values, scales = problem.Scales.Variables;
        if (problem.ConstraintCount == 0 || !hessians.IsExact(iterate, byDefault: true)
            || !problem.TryHessian(iterate.X, iterate.Multipliers, hessian, objectiveWeight: 0))
        {
            Array.Clear(values);
        }

        RowList rows = problem.Source.Residuals!.Linearize(problem.InUserUnits(iterate.X));
        ReadOnlySpan<int> place = places;
        double root = Math.Sqrt(2 * problem.Scales.Objective);
        for (int i = 0, at = 0; i < rows.Pattern.RowCount; i++)
        {
            ReadOnlySpan<int> columns = rows.Pattern.Row(i);
            Span<double> slopes = rows.Row(i), row = scaled.AsSpan(0, slopes.Length);
            for (int a = 0; a < row.Length; a++)
            {
                row[a] = root * slopes[a] * scales[columns[a]];
            }

            for (int a = 0; a < row.Length; a++)
            {
                for (int b = a; b < row.Length; b++)
                {
                    values[place[at++]] += row[a] * row[b];
                }
            }
        }

        return hessian;
    }

    public void Reset()
    {
    }

    public void BeforeMove(Iterate iterate)
    {
    }

    public void AfterMove(Iterate iterate)
    {
    }

    public void MultipliersChanged()
    {
    }

    public bool TryForget() => false;

    private int[] Place(SparsePattern rows)
    {
        if (Enumerable.Range(0, rows.RowCount).Any(i => rows.Row(i).Length > LongestRow))
        {
            return [];
        }

        var found = new int[Require.ArrayLength(rows.PairCount, "The square of the Jacobian")];
        for (int i = 0, at = 0; i < rows.RowCount; i++)
        {
            for (ReadOnlySpan<int> columns = rows.Row(i); !columns.IsEmpty; columns = columns[1..])
            {
                foreach (int column in columns)
                {
                    if ((found[at++] = hessian.Pattern.Find(columns[0], column)) < hessian.Pattern.Starts[columns[0]])
                    {
                        return [];
                    }
                }
            }
        }

        return found;
    }
}
