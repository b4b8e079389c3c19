using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Evaluates only the rows that x may have come near, for a QP with many more rows than variables. The others keep their values at
/// the last point where all were evaluated. It can miss a row, so it serves guesses alone.
/// </summary>
internal sealed class RowScreen(DenseAlgebra algebra, LeastDistanceProblem problem)
{
    /// <summary>A step d changes a row by about ‖a‖‖d‖/√n. A row is near if its room is less than this multiple of that.</summary>
    private const double Reach = 2;

    private readonly double[] anchor = new double[problem.VariableCount], atAnchor = new double[problem.RowCount];
    private readonly int[] near = new int[problem.RowCount];

    public static RowScreen? CreateIfUseful(DenseAlgebra algebra, LeastDistanceProblem problem) =>
        QpPlan.ScreensRows(problem.VariableCount, problem.RowCount) ? new(algebra, problem) : null;

    /// <summary>Anchors at x = 0, where every row is known.</summary>
    public void Reset()
    {
        Array.Clear(anchor);
        Array.Clear(atAnchor);
    }

    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<sbyte> activeSides, Span<double> values)
    {
        double square = 0;
        for (int j = 0; j < x.Length; j++)
        {
            square += (x[j] - anchor[j]) * (x[j] - anchor[j]) / (problem.Units[j] * problem.Units[j]);
        }

        int count = ListNear(Reach * Math.Sqrt(square / x.Length), activeSides);
        if (count > near.Length / 3)
        {
            algebra.Multiply(problem.Rows.Span, x, atAnchor);
            x.CopyTo(anchor);
            count = 0;
        }

        atAnchor.CopyTo(values);
        foreach (int i in near.AsSpan(0, count))
        {
            values[i] = algebra.Dot(problem.Rows.Row(i), x);
        }
    }

    /// <summary>Which rows are near is hard to predict, so that is not a branch.</summary>
    private int ListNear(double reach, ReadOnlySpan<sbyte> activeSides)
    {
        ReadOnlySpan<double> value = atAnchor, norms = problem.Norms[..value.Length];
        ReadOnlySpan<double> lower = problem.Lower.AsSpan(0, value.Length), upper = problem.Upper.AsSpan(0, value.Length);
        Span<int> list = near;
        double relaxation = problem.Relaxation;
        int count = 0;
        for (int i = 0; i < value.Length; i++)
        {
            double room = double.MinNative(value[i] - lower[i], upper[i] - value[i]) + relaxation;
            list[count] = i;
            count += (room <= reach * norms[i]) | (activeSides[i] != 0) ? 1 : 0;
        }

        return count;
    }
}
