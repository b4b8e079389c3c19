using HpcNlp.Problems.LeastSquares;
using HpcNlp.Solving.Faces;

namespace HpcNlp.Solving.Fitting;

/// <summary>
/// Makes a <see cref="FitReport"/>: by orthogonal transformations for a small fit, and from a sparse factor for a large one.
/// </summary>
internal static class FitStatistics
{
    /// <summary>The most variables for dense matrices; and for residuals that are dense themselves, if no row is held.</summary>
    private const int SmallOrder = 100, LargestDenseOrder = 1000;

    /// <summary>Evaluates all that a sum of losses needs at a result. The rest of the work, which it returns, calls no function.</summary>
    public static Func<Deadline, FitReport> Prepare(Problem problem, SolveResult result)
    {
        IResiduals source = problem.Residuals ?? throw new ArgumentException("The objective is no sum of squares.", nameof(problem));
        var (n, residuals) = (problem.VariableCount, new double[source.Count]);
        var face = new Face(problem, result, () => Curvatures(source.Linearize(result.X.AsSpan()), n));
        FitReport Report(ResidualTally tally, int rank, Func<double, ICovariance> scaled)
        {
            double variance = tally.Variance(tally.Count - rank);
            return new(residuals, scaled(variance * tally.MeanWeight), n, tally.Count - rank, Math.Sqrt(variance), problem.VariableName);
        }

        ReadOnlySpan<double> x = result.X.AsSpan();
        if (n <= SmallOrder || (n <= LargestDenseOrder && source.IsFit && !face.HoldsRows))
        {
            var dense = new DenseFit(problem, source, x, face);
            ResidualTally denseTally = source.Write(x, residuals);
            return deadline => Report(denseTally, dense.Decompose(deadline), dense.Covariance);
        }

        RowList rows = source.Linearize(x);
        rows = rows with { Values = [.. rows.Values] };
        ResidualTally tally = source.Write(x, residuals);
        return deadline =>
        {
            var system = new FaceSystem(Quadratic.Square(rows, n), face, face.IsHeld, deadline);
            return Report(tally, system.Rank, scale => new SparseCovariance(system, scale));
        };
    }

    /// <summary>Does that work. Null if it takes longer than a limit.</summary>
    public static FitReport? Finish(Func<Deadline, FitReport> work, TimeSpan? limit)
    {
        try
        {
            return work(new Deadline(limit, CancellationToken.None));
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    /// <summary>Prepares for a model whose objective is the logarithm of a likelihood.</summary>
    public static Func<Deadline, FitReport> PrepareLikelihood(Problem problem, SolveResult result)
    {
        Quadratic hessian = Quadratic.Lagrangian(problem, result.X.AsSpan(), result.ConstraintMultipliers);
        var face = new Face(problem, result, hessian.DiagonalSizes);
        double scale = result.Status == SolveStatus.Optimal ? 1 : double.NaN; // elsewhere the Hessian need not be definite
        return deadline => new(
            [], new SparseCovariance(new FaceSystem(hessian, face, face.IsHeld, deadline), scale), face.Sizes.Length, 0, double.NaN,
            problem.VariableName);
    }

    /// <summary>The diagonal of 2JᵀJ.</summary>
    private static double[] Curvatures(RowList jacobian, int order)
    {
        var diagonal = new double[order];
        for (int k = 0; k < jacobian.Pattern.Count; k++)
        {
            diagonal[jacobian.Pattern.Columns[k]] += 2 * jacobian.Values[k] * jacobian.Values[k];
        }

        return diagonal;
    }
}
