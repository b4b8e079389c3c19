using HpcNlp.Iterates;

namespace HpcNlp.Diagnostics;

/// <summary>Ranks the rows and the bounds in a proof of infeasibility.</summary>
/// <remarks>
/// The proof is a gap Σ yᵢ(sideᵢ − cᵢ) that no move within the bounds closes. Moving one side by gap/yᵢ closes it. A side's share is the
/// larger, the smaller that move is beside the side itself and the terms of its row.
/// </remarks>
internal static class ConflictRanking
{
    /// <summary>A slope below this fraction of its terms has cancelled, and leans on no bound.</summary>
    private const double Cancelled = 1e-4;

    /// <param name="problem">The problem.</param>
    /// <param name="at">The point of the proof, with its derivatives.</param>
    /// <param name="weights">y, for the user's own rows.</param>
    public static ConflictPart[] Rank(ScaledProblem problem, Iterate at, ReadOnlySpan<double> weights)
    {
        Scales scales = problem.Scales;
        double[] y = [.. weights.ToArray().Zip(scales.Rows, (weight, scale) => weight / scale)];
        double[] slopes = new double[problem.VariableCount], terms = new double[problem.VariableCount];
        at.Jacobian.AddTransposedProduct(1, y, slopes);
        at.Jacobian.AddAbsoluteTransposedProduct(y, terms);
        int[] rows = [.. Enumerable.Range(0, y.Length).Where(i => y[i] != 0)];
        double gap = rows.Sum(i => y[i] * (problem.SideFor(i, y[i]) - at.Constraints[i]));

        List<(ConflictPart Part, bool IsLimit)> found = [];
        foreach (int i in rows)
        {
            double side = problem.SideFor(i, y[i]), size = Math.Max(Math.Abs(side), at.Jacobian.AbsoluteRowProduct(i, at.X));
            var part = new ConflictPart(
                problem.Source.ConstraintName(i), false, i, side / scales.Rows[i], -gap / y[i] / scales.Rows[i], Math.Abs(y[i]) * size);

            // An equation in one variable is a value that the user has set.
            ReadOnlySpan<double> entries = at.Jacobian.Row(i, out _);
            found.Add((part, !problem.IsEquality(i) || entries.Length - entries.Count(0) == 1));
        }

        for (int j = 0; j < slopes.Length; j++)
        {
            double bound = slopes[j] > 0 ? problem.Upper[j] : problem.Lower[j], unit = scales.Variables[j];
            if (Math.Abs(slopes[j]) > Cancelled * terms[j] && Math.Abs(slopes[j] * (bound - at.X[j])) < gap)
            {
                double move = gap / slopes[j] * unit, share = Math.Abs(slopes[j] * bound);
                found.Add((new ConflictPart(problem.Source.VariableName(j), true, j, bound * unit, move, share), true));
            }
        }

        return Order(found);
    }

    /// <summary>Makes the shares add up to 1, and puts the limits that a user has set before the other equations.</summary>
    public static ConflictPart[] Order(List<(ConflictPart Part, bool IsLimit)> found)
    {
        double total = found.Sum(one => one.Part.Share);
        found.ForEach(one => one.Part.Share = total > 0 ? one.Part.Share / total : 1.0 / found.Count);
        return [.. found.OrderBy(one => !one.IsLimit).ThenByDescending(one => one.Part.Share).Select(one => one.Part)];
    }
}
