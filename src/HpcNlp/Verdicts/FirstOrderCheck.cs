using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Measures the KKT conditions at every iterate. It trusts nothing but the point and the multipliers y.</summary>
internal sealed class FirstOrderCheck(ScaledProblem problem, FeasibilityCheck feasibility, double tolerance)
{
    /// <summary>
    /// The stationarity that is asked of finite differences, in tolerances. Each further digit would cost n evaluations or more.
    /// </summary>
    private const double ForDifferences = 100;

    private readonly double[] residual = new double[problem.VariableCount];

    /// <summary>The reciprocals of the variables' scales, which take a gradient to the user's units.</summary>
    private double[] ToUser => field ??= new double[problem.VariableCount];

    /// <summary>A first-order gain overstates the true one, so it may be this fraction of f.</summary>
    public static double GainTolerance(ScaledProblem problem, double tolerance) =>
        (problem.IsApproximate ? 3 * ForDifferences : 10) * tolerance;

    /// <summary>
    /// Also sets the iterate's bound multipliers. At a feasible point where only bounds bear ∇f, it sets y to 0, which is exact.
    /// </summary>
    public KktErrors Measure(Iterate iterate, bool isAtRest)
    {
        double[] scales = problem.Scales.Variables;
        double gradientSize = Math.Abs(problem.Scales.Objective);
        double slope = 0, largestSize = 0;
        for (int j = 0; j < residual.Length; j++)
        {
            double size = double.MaxNative(problem.Units[j], Math.Abs(iterate.X[j]));
            gradientSize = double.MaxNative(gradientSize, Math.Abs(iterate.Gradient[j]) / scales[j]);
            double strictSize = double.MaxNative(problem.StrictUnit(j), Math.Abs(iterate.X[j]));
            slope = double.MaxNative(slope, Math.Abs(iterate.Gradient[j]) * strictSize);
            largestSize = double.MaxNative(largestSize, size);
        }

        double violation = 0, excess = 0;
        for (int i = 0; i < problem.ConstraintCount && iterate.Violation > 0; i++)
        {
            double signed = problem.Excess(i, iterate.Constraints[i]), unit = problem.Scales.Rows[i];
            violation = double.MaxNative(violation, Math.Abs(signed) / double.MaxNative(unit, Math.Abs(iterate.Constraints[i] - signed)));
            excess = double.MaxNative(excess, Math.Abs(signed) / unit);
        }

        bool isFeasible = feasibility.Holds(iterate.Point, iterate, mayMeasureNoise: isAtRest);
        if (isFeasible && (slope == 0 || IsBorneByBounds(iterate)))
        {
            Array.Clear(iterate.Multipliers);
        }

        var variables = MeasureVariables(iterate, gradientSize);
        var rows = MeasureRows(iterate, gradientSize, largestSize);
        double stationarity = Math.Max(variables.Error, rows.Error);
        double allowed = problem.IsApproximate ? Math.Clamp(ForDifferences * tolerance, 1e-6, Math.Max(tolerance, 1e-5)) : tolerance;
        bool isWithinTolerance = isFeasible && violation <= tolerance && stationarity <= allowed;
        return new KktErrors(violation, stationarity, isFeasible, isWithinTolerance, variables.Gain + rows.Gain, slope, excess);
    }

    private bool IsBorneByBounds(Iterate iterate)
    {
        double[] gradient = iterate.Gradient;
        int j = 0;
        while (j < gradient.Length && (gradient[j] == 0 || iterate.X[j] == (gradient[j] > 0 ? problem.Lower[j] : problem.Upper[j])))
        {
            j++;
        }

        return j == gradient.Length;
    }

    /// <summary>An entry of g − Jᵀy is harmless if it is small, or if the bound that it pushes on is reached.</summary>
    private (double Error, double Gain) MeasureVariables(Iterate iterate, double gradientSize)
    {
        const double Near = 1e-3;
        iterate.LagrangianGradient(iterate.Multipliers, residual);
        double[] scales = problem.Scales.Variables;
        double error = 0, gain = 0;
        for (int j = 0; j < residual.Length; j++)
        {
            double x = iterate.X[j];
            double force = Math.Abs(residual[j]);
            double room = residual[j] > 0 ? x - problem.Lower[j] : problem.Upper[j] - x;
            double size = double.MaxNative(problem.Units[j], Math.Abs(x));
            double relativeRoom = room * scales[j] / double.MaxNative(1, Math.Abs(x) * scales[j]);
            error = double.MaxNative(error, double.MinNative(force / (scales[j] * gradientSize), relativeRoom));
            gain += force * double.MinNative(room, double.MaxNative(problem.StrictUnit(j), Math.Abs(x)));

            // A barrier stops short of a bound by a distance in the user's units.
            bool isReached = room <= (relativeRoom <= tolerance ? Near : tolerance) * size;
            iterate.BoundMultipliers[j] = isReached ? residual[j] : 0;
        }

        return (double.IsFinite(gain) ? error : double.NaN, gain);
    }

    /// <summary>A multiplier is harmless if it is small, or if the side that it pushes on is reached.</summary>
    private (double Error, double Gain) MeasureRows(Iterate iterate, double gradientSize, double largestSize)
    {
        ReadOnlySpan<double> norms = iterate.Jacobian.RowNorms;
        bool isScaled = problem.Scales.HasVariableScales;
        for (int j = 0; j < residual.Length && isScaled; j++)
        {
            ToUser[j] = 1 / problem.Scales.Variables[j];
        }

        double error = 0, gain = 0;
        for (int i = 0; i < norms.Length; i++)
        {
            double multiplier = Math.Abs(iterate.Multipliers[i]);
            if (multiplier == 0)
            {
                continue;
            }

            double side = problem.SideFor(i, iterate.Multipliers[i]);
            double distance = Math.Abs(iterate.Constraints[i] - side);
            double relativeDistance = double.IsFinite(side) ? distance / Math.Max(problem.Scales.Rows[i], Math.Abs(side)) : distance;
            double size = norms[i] * largestSize;
            gain += distance > Vectors.Epsilon * size ? multiplier * Math.Min(distance, size) : 0;
            if (relativeDistance > error)
            {
                double norm = isScaled ? iterate.Jacobian.AbsoluteRowProduct(i, ToUser) : norms[i];
                error = Math.Max(error, Math.Min(multiplier * norm / gradientSize, relativeDistance));
            }
        }

        return (error, gain);
    }
}
