using HpcNlp.Problems;

namespace HpcNlp.Iterates;

/// <summary>
/// Scales a problem so that its variables' units are about 1, and its gradients at an iterate moderate. One penalty then suits every
/// constraint, and one limit on the step every variable. A moderate gradient is left alone, since one point is a rough guide.
/// </summary>
internal sealed class Scaler(ScaledProblem problem)
{
    /// <summary>A unit outside these is extreme. The variables are scaled if more than this fraction of them have such a unit.</summary>
    private const double SmallestUnit = 1e-3, LargestUnit = 1e3, ExtremeFraction = 0.2;

    /// <summary>A variable whose unit is within this factor of 1 is never scaled.</summary>
    private const double NearOne = 8;

    /// <summary>A gradient is moderate from 1 up to these.</summary>
    private const double LargestGradient = 100, LargestRowGradient = 10;

    /// <summary>A gradient below this fraction of its function is small by chance, near where it vanishes.</summary>
    private const double Vanishing = 1e-4;

    /// <summary>Keeps the products of factors far from overflow.</summary>
    private const double LargestFactor = 1e60;

    private readonly double[] variableFactors = new double[problem.VariableCount];
    private readonly double[] rowFactors = new double[problem.ConstraintCount];

    /// <summary>Whether to scale the variables too. Otherwise they are as the user has them.</summary>
    public bool ScalesVariables { get; set; }

    /// <summary>
    /// Whether the user's own units will not do. Where they may, they are a better guide than units guessed from one point.
    /// </summary>
    /// <param name="evidence">If it is given, the unit of a variable that is 0 here does not count, unless the user has stated it.</param>
    public bool AreUnitsExtreme(ReadOnlySpan<double> evidence = default)
    {
        int count = 0;
        for (int j = 0; j < variableFactors.Length; j++)
        {
            double unit = problem.Units[j] * problem.Scales.Variables[j];
            bool counts = evidence.IsEmpty || evidence[j] != 0 || TypicalSizes.Stated(problem.Source, j) > 0;
            count += counts && (unit < SmallestUnit || unit > LargestUnit) ? 1 : 0;
        }

        return count > ExtremeFraction * variableFactors.Length;
    }

    /// <summary>Rescales the problem, and the iterate with it.</summary>
    public void Apply(Iterate iterate)
    {
        ScaleVariables(iterate);
        ScaleFunctions(iterate);
    }

    /// <summary>The power of two that brings a size to between 1 and a limit, or just below.</summary>
    private static double FactorFor(double size, double largest) => size == 0 || (size >= 1 && size <= largest)
        ? 1
        : Vectors.PowerOfTwo(Math.Clamp(Math.Clamp(size, 1, largest) / size, 1 / LargestFactor, LargestFactor));

    private void ScaleVariables(Iterate iterate)
    {
        for (int j = 0; j < variableFactors.Length; j++)
        {
            double scale = problem.Scales.Variables[j];
            double unit = Math.Clamp(problem.Units[j] * scale, 1 / LargestFactor, LargestFactor);
            double nearestPower = Vectors.PowerOfTwo(Math.Sqrt(2) * unit);
            variableFactors[j] = (ScalesVariables && nearestPower is > NearOne or < 1 / NearOne ? nearestPower : 1) / scale;
        }

        if (!Vectors.AreAll(variableFactors, 1))
        {
            problem.RescaleVariables(variableFactors, iterate);
        }
    }

    private void ScaleFunctions(Iterate iterate)
    {
        double scale = Math.Abs(problem.Scales.Objective);
        double size = Math.Max(Vectors.MaxNorm(iterate.Gradient), Vanishing * Math.Min(scale, Math.Abs(iterate.Objective)));
        double objectiveFactor = FactorFor(size / scale, LargestGradient) / scale;
        for (int i = 0; i < rowFactors.Length; i++)
        {
            double value = iterate.Constraints[i];
            double nearestSide = problem.DistanceToSide(i, value);
            scale = problem.Scales.Rows[i];
            size = Math.Min(scale, nearestSide) * (problem.Excess(i, value) == 0 ? Vanishing : 1);
            rowFactors[i] = FactorFor(Math.Max(iterate.Jacobian.RowNorms[i], size) / scale, LargestRowGradient) / scale;
        }

        problem.RescaleFunctions(objectiveFactor, rowFactors, iterate);
    }
}
