using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>The sizes between which a method wants the gradient of f, and that of each row. One point is only a rough guide.</summary>
internal readonly record struct GradientSizes(double LeastOfObjective, double MostOfObjective, double LeastOfRow, double MostOfRow)
{
    /// <summary>One penalty then suits every constraint.</summary>
    public static GradientSizes Moderate => new(1, 100, 1, 10);

    /// <summary>No row is scaled up.</summary>
    public static GradientSizes Tamed => new(1, 100, 0, 100);

    /// <summary>For variables in their own units, where every gradient can be brought to one size.</summary>
    public static GradientSizes Natural => new(10, 10, 1, 1);
}

/// <summary>The one place that changes a problem's <see cref="Scales"/>. It restates an iterate with them.</summary>
internal sealed class Scaler(ScaledProblem problem, UnitEstimator units, Func<Iterate, double> largestCurvature)
{
    /// <summary>A gradient below these fractions of its function and of its curvature is small by chance, near where it vanishes.</summary>
    private const double VanishingBesideValue = 1e-4, VanishingBesideCurvature = 1e-2;

    /// <summary>Keeps the products of factors far from overflow.</summary>
    private const double LargestFactor = 1e60;

    private readonly double[] columns = new double[problem.VariableCount], rows = new double[problem.ConstraintCount];

    public bool AreUnitsExtreme => units.AreExtreme;

    /// <summary>Whether the next attempt measures the variables in the other of the two ways.</summary>
    public bool SwapsUnits { get; set; }

    /// <summary>Scales for an SQP or a penalty method.</summary>
    public void Apply(Iterate iterate) => Apply(iterate, units.AreExtreme ^ SwapsUnits, GradientSizes.Moderate);

    /// <param name="iterate">The iterate.</param>
    /// <param name="usesUnits">Whether to divide the variables by their units. Otherwise they are as the user has them.</param>
    /// <param name="wanted">What the gradients are then brought to.</param>
    public void Apply(Iterate iterate, bool usesUnits, GradientSizes wanted)
    {
        ScaleVariables(iterate, usesUnits, isExact: wanted == GradientSizes.Natural);
        double scale = Math.Abs(problem.Scales.Objective);
        double size = Math.Max(Vectors.MaxNorm(iterate.Gradient), VanishingBesideValue * Math.Min(scale, Math.Abs(iterate.Objective)));
        if (Vectors.MaxNorm(iterate.Gradient) < size && iterate.Violation > 0 && wanted == GradientSizes.Moderate)
        {
            // The start is the minimum of f alone, which the constraints will pull it away from.
            size /= VanishingBesideValue;
        }

        if (wanted == GradientSizes.Natural || (wanted == GradientSizes.Tamed && size < VanishingBesideValue * scale))
        {
            size = Math.Max(size, VanishingBesideCurvature * largestCurvature(iterate));
        }

        double objectiveFactor = FactorFor(size / scale, wanted.LeastOfObjective, wanted.MostOfObjective) / scale;
        for (int i = 0; i < rows.Length; i++)
        {
            double value = iterate.Constraints[i], distance = problem.DistanceToSide(i, value);
            scale = problem.Scales.Rows[i];
            size = wanted == GradientSizes.Natural ? (double.IsFinite(distance) ? distance : 0)
                : Math.Min(scale, distance) * (problem.Excess(i, value) == 0 ? VanishingBesideValue : 1);
            rows[i] = FactorFor(Math.Max(iterate.Jacobian.RowNorms[i], size) / scale, wanted.LeastOfRow, wanted.MostOfRow) / scale;
        }

        problem.RescaleFunctions(objectiveFactor, rows, iterate);
    }

    /// <summary>
    /// For linear constraints: makes the sums of the Jacobian's rows and columns about 1, by D. Ruiz's method, and the largest entry of
    /// ∇f too. That converges slowly from afar, so it starts from the units if those help.
    /// </summary>
    public void Equilibrate(Iterate iterate, IHessian? hessian)
    {
        const int Passes = 4;
        var sums = new double[columns.Length];
        Array.Fill(columns, 1);
        Array.Fill(rows, 1);
        if (units.EvenOutSlopes)
        {
            problem.Units.CopyTo(columns, 0);
            for (int i = 0; i < rows.Length; i++)
            {
                rows[i] = iterate.Jacobian.AbsoluteRowProduct(i, columns) is var sum && double.IsNormal(sum) ? 1 / sum : 1;
            }
        }

        for (int pass = 0; pass < Passes; pass++)
        {
            Array.Clear(sums);
            iterate.Jacobian.AddAbsoluteTransposedProduct(rows, sums);
            AddCurvatures(hessian, sums);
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
        problem.RescaleFunctions(FactorFor(Vectors.MaxNorm(iterate.Gradient), 1, 1), Array.ConvertAll(rows, NearestPower), iterate);

        static double Balance(double factor, double sum) => double.IsNormal(sum) ? Math.Sqrt(factor / sum) : factor;
    }

    private static double NearestPower(double factor) =>
        Vectors.PowerOfTwo(Math.Sqrt(2) * Math.Clamp(factor, 1 / LargestFactor, LargestFactor));

    /// <summary>The power of two that brings a size to between two limits, or nearest to them.</summary>
    private static double FactorFor(double size, double least, double most) =>
        size == 0 ? 1 : NearestPower(Math.Clamp(size, least, most) / size);

    private void ScaleVariables(Iterate iterate, bool usesUnits, bool isExact)
    {
        const double NearOne = 8;
        for (int j = 0; j < columns.Length; j++)
        {
            double scale = problem.Scales.Variables[j], unit = usesUnits ? NearestPower(problem.Units[j] * scale) : 1;
            columns[j] = (isExact || unit is > NearOne or < 1 / NearOne ? unit : 1) / scale;
        }

        if (!Vectors.AreAll(columns, 1))
        {
            problem.RescaleVariables(columns, iterate);
        }
    }

    /// <summary>
    /// Counts the diagonal of H in each column, relative to its mean. A column with tiny entries in J is then not blown up.
    /// </summary>
    private void AddCurvatures(IHessian? hessian, double[] sums)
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
}
