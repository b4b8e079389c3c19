using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>Scales a problem with linear constraints so that the rows and the columns of its Jacobian have sums near 1.</summary>
internal static class Equilibration
{
    private const int Passes = 4;

    /// <summary>Rescales the problem, and the iterate with it. The largest entry of ∇f becomes about 1, unless it is 0.</summary>
    public static void Apply(ScaledProblem problem, Iterate iterate, IHessian? hessian)
    {
        double[] columns = [.. Enumerable.Repeat(1.0, problem.VariableCount)], rows = [.. Enumerable.Repeat(1.0, problem.ConstraintCount)];
        var sums = new double[columns.Length];
        for (int pass = 0; pass < Passes; pass++)
        {
            Array.Clear(sums);
            iterate.Jacobian.AddAbsoluteTransposedProduct(rows, sums);
            AddCurvatures(hessian, columns, sums);
            for (int i = 0; i < rows.Length; i++)
            {
                rows[i] = Balance(rows[i], iterate.Jacobian.AbsoluteRowProduct(i, columns));
            }

            for (int j = 0; j < columns.Length; j++)
            {
                columns[j] = Balance(columns[j], sums[j]);
            }
        }

        problem.RescaleVariables(Array.ConvertAll(columns, NearestPower), iterate);
        double slope = Vectors.MaxNorm(iterate.Gradient);
        problem.RescaleFunctions(slope > 0 ? NearestPower(1 / slope) : 1, Array.ConvertAll(rows, NearestPower), iterate);
    }

    /// <summary>
    /// Counts the diagonal of H in each column, relative to its mean. A column with tiny entries in J is then not blown up.
    /// </summary>
    private static void AddCurvatures(IHessian? hessian, double[] columns, double[] sums)
    {
        double total = 0;
        int count = 0;
        for (int j = 0; j < columns.Length && hessian is not null; j++)
        {
            total += Math.Abs(hessian.Diagonal(j)) * columns[j] * columns[j];
            count += hessian.Diagonal(j) != 0 ? 1 : 0;
        }

        for (int j = 0; j < columns.Length && total > 0; j++)
        {
            sums[j] = Math.Max(sums[j], Math.Min(1 / columns[j], Math.Abs(hessian!.Diagonal(j)) * columns[j] * count / total));
        }
    }

    /// <summary>A step of D. Ruiz's method, for a line whose entries have this sum before its own factor.</summary>
    private static double Balance(double factor, double sum) => double.IsNormal(sum) ? Math.Sqrt(factor / sum) : factor;

    private static double NearestPower(double factor) => Vectors.PowerOfTwo(Math.Sqrt(2) * Math.Clamp(factor, 1e-30, 1e30));
}
