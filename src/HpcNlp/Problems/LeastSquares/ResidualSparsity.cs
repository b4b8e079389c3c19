using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>The patterns of a <see cref="LeastSquaresProblem"/> that gives no Hessian, and its Hessian all the same.</summary>
/// <remarks>
/// It is 2(JᵀΩJ − BᵀB), where B has the curvature of the losses, plus that of the residuals and of the constraints. Those come from
/// differences of their Jacobians, one for each colour of variables that share no row.
/// </remarks>
internal sealed class ResidualSparsity : Sparsity
{
    private readonly DeclaredSparsity declared;
    private readonly RowSquares ofResiduals, ofBlocks, ofConstraints;
    private readonly RowList blocks;
    private readonly SparsePattern residuals, curved;

    private ResidualSparsity(CallbackResiduals fit, SparsePattern residuals, SparsePattern blocks, SparsePattern curved)
    {
        (this.residuals, this.blocks, this.curved) = (residuals, new(blocks, new double[blocks.Count]), curved);
        declared = new DeclaredSparsity(fit, withHessian: false, blocks, curved);
        (ofResiduals, ofConstraints) = (RowSquares.TryCreate(residuals, Hessian)!, RowSquares.TryCreate(curved, Hessian)!);
        ofBlocks = blocks == residuals ? ofResiduals : RowSquares.TryCreate(blocks, Hessian)!;
    }

    public override SparsePattern Jacobian => declared.Jacobian;

    public override SparsePattern Hessian => declared.Hessian;

    public override bool HasHessian => true;

    private int[] ResidualColours => field ??= ColouredDifferences.Colour(residuals, Hessian.RowCount);

    private int[] ConstraintColours => field ??= ColouredDifferences.Colour(curved, Hessian.RowCount);

    /// <summary>Null if a block of residuals, or a constraint that may be curved, has too many variables.</summary>
    public static ResidualSparsity? TryCreate(CallbackResiduals fit, SparsePattern residuals, int blockSize)
    {
        SparsePattern jacobian = new DeclaredSparsity(fit, withHessian: false).Jacobian;
        SparsePattern blocks = blockSize == 1 ? residuals : Regroup(residuals, fit.Count / blockSize, row => row / blockSize);
        SparsePattern curved = Regroup(jacobian, jacobian.RowCount, row => fit.IsLinear(row) ? -1 : row);
        return RowSquares.Suits(blocks) && RowSquares.Suits(curved) ? new(fit, residuals, blocks, curved) : null;
    }

    public override bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries) =>
        declared.TryJacobian(problem, x, entries);

    public override bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries)
    {
        var fit = (CallbackResiduals)problem;
        if (objectiveWeight != 0)
        {
            ofResiduals.Add(2 * objectiveWeight, fit.Linearize(x), [], entries.Values);
            ofBlocks.Add(-2 * objectiveWeight, fit.Bend(x, blocks), [], entries.Values);
            double[] weights = Array.ConvertAll(fit.Pulls(x), pull => objectiveWeight * pull);
            AddCurvature(fit, x, (ofResiduals, residuals, ResidualColours), weights, fit.SlopesAt, entries.Values);
        }

        if (curved.Count > 0 && constraintWeights.ContainsAnyExcept(0))
        {
            AddCurvature(fit, x, (ofConstraints, curved, ConstraintColours), constraintWeights, at =>
                CurvedSlopes(fit, at), entries.Values);
        }

        return true;
    }

    /// <summary>Joins rows into others, and leaves out those that go to −1.</summary>
    private static SparsePattern Regroup(SparsePattern pattern, int rowCount, Converter<int, int> target)
    {
        var rows = new int[pattern.Count];
        pattern.WriteRows(rows);
        return SparsePattern.FromEntries(rowCount, Array.ConvertAll(rows, target), pattern.Columns);
    }

    private static void AddCurvature(
        Problem problem, ReadOnlySpan<double> x, (RowSquares Squares, SparsePattern Pattern, int[] Colours) rows,
        ReadOnlySpan<double> weights, Func<double[], double[]> slopesAt, double[] hessian)
    {
        // The root of the error in a Jacobian that is given, or that is itself from differences.
        double step = problem.IsGradientApproximate ? 1e-5 : 1e-7;
        double[] point = [.. x], moves = new double[x.Length];
        var before = new RowList(rows.Pattern, [.. slopesAt(point)]);
        for (int colour = rows.Colours.Max(); colour >= 0; colour--)
        {
            for (int j = 0; j < x.Length; j++)
            {
                double size =
                    rows.Colours[j] == colour ? step * Math.Max(Math.Abs(x[j]), TypicalSizes.Guess(problem, j, problem.Start[j])) : 0;
                double above = problem.Upper[j] - x[j], below = x[j] - problem.Lower[j];
                point[j] = above >= below ? Math.Min(x[j] + size, problem.Upper[j]) : Math.Max(x[j] - size, problem.Lower[j]);
                moves[j] = point[j] - x[j];
            }

            rows.Squares.AddChanges(weights, before, slopesAt(point), moves, hessian);
        }
    }

    private double[] CurvedSlopes(Problem problem, double[] x)
    {
        var all = new RowList(Jacobian, new double[Jacobian.Count]);
        if (!TryJacobian(problem, x, all.Values))
        {
            var values = new double[problem.ConstraintCount];
            problem.Constraints(x, values);
            new ColouredDifferences(Jacobian, x.Length, all.Values).Differentiate(
                problem.Constraints, problem, x, values, [.. x.Select((value, j) => TypicalSizes.Guess(problem, j, problem.Start[j]))]);
        }

        return [.. Enumerable.Range(0, curved.RowCount).SelectMany(i => all.Row(i)[..curved.Row(i).Length].ToArray())];
    }
}
