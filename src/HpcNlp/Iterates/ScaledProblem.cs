using System.Diagnostics;
using System.Runtime.CompilerServices;
using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>
/// The user's problem as methods see it: always minimized, always with first derivatives, never evaluated outside its bounds, and
/// multiplied by its <see cref="Scales"/>. Methods and checks evaluate only through it. They read <see cref="Source"/> for
/// its structure, and for the residuals of a fit.
/// </summary>
internal sealed class ScaledProblem(int variableCount, int constraintCount, Clock clock, DifferenceSettings? settings = null)
{
    private readonly double[] userX = new double[variableCount];
    private readonly double[] userRows = new double[constraintCount];
    private readonly double[] unitCaps = new double[variableCount];
    private ScaledDifferences? differences;
    private Problem? source;
    private int version;

    public int VariableCount => variableCount;

    public int ConstraintCount => constraintCount;

    public Problem Source => source ?? throw new InvalidOperationException("No problem is loaded.");

    public Scales Scales { get; } = new(variableCount, constraintCount);

    public double[] Lower { get; } = new double[variableCount];

    public double[] Upper { get; } = new double[variableCount];

    public double[] RowLower { get; } = new double[constraintCount];

    public double[] RowUpper { get; } = new double[constraintCount];

    /// <summary>The typical size of each variable. Its size at a point is the larger of this and |xⱼ|.</summary>
    public double[] Units { get; } = new double[variableCount];

    public bool HasBounds => !Vectors.AreAll(Lower, double.NegativeInfinity) || !Vectors.AreAll(Upper, double.PositiveInfinity);

    /// <summary>The points at which f was computed.</summary>
    public int Evaluations => clock.Evaluations;

    /// <summary>Counts the calls of <see cref="Evaluate"/>.</summary>
    public int Trials { get; private set; }

    /// <summary>Whether finite differences have stood in for a first derivative.</summary>
    public bool IsApproximate => differences is { AreUsed: true };

    /// <summary>Whether those are forward differences, which prove nothing where they fail.</summary>
    public bool IsCoarse => differences is { AreUsed: true, AreForward: true };

    /// <summary>Whether f was −∞ at the last point evaluated.</summary>
    public bool HasOverflowedDownwards { get; private set; }

    /// <summary>Finite differences, and measurements of noise. Most solves of a model never need them.</summary>
    public ScaledDifferences Differences => differences ??= new ScaledDifferences(this, settings ?? new(clock));

    /// <inheritdoc cref="ScaledDifferences.KnownNoise"/>
    public double KnownNoise(Point point) => differences?.KnownNoise(point) ?? 0;

    /// <summary>Checks a problem's numbers and takes it, unscaled, with a first guess of the units from a start.</summary>
    /// <remarks>It leaves out the <see cref="Sides"/> that stand for none, unless it is to keep them.</remarks>
    public void Load(Problem problem, ReadOnlySpan<double> start, bool keepsStandIns = false)
    {
        problem.Validate();
        source = problem;
        version++;
        (problem.HasOwnDerivatives && !(settings?.StatedNoise > 0) ? differences : Differences)?.Reset();
        Scales.Reset(problem.Maximize);
        for (int j = 0; j < variableCount; j++)
        {
            (Lower[j], Upper[j]) = Take(problem.Lower[j], problem.Upper[j]);
            Units[j] = TypicalSizes.Guess(problem, j, Clamp(j, start[j]));
            unitCaps[j] = Math.Max(1, TypicalSizes.Stated(problem, j));
        }

        for (int i = 0; i < constraintCount; i++)
        {
            (RowLower[i], RowUpper[i]) = Take(problem.ConstraintLower[i], problem.ConstraintUpper[i]);
        }

        (double, double) Take(double lower, double upper) =>
            keepsStandIns ? (lower, upper) : (Sides.Lower(lower, upper), Sides.Upper(upper, lower));
    }

    /// <summary>Divides the variables by further powers of two, and restates an iterate in them.</summary>
    public void RescaleVariables(ReadOnlySpan<double> factors, Iterate iterate)
    {
        for (int j = 0; j < variableCount; j++)
        {
            Debug.Assert(double.IsPow2(factors[j]), "Any other factor would move a point off its bound.");
            Scales.Variables[j] *= factors[j];

            // A bound that underflows is rounded inwards.
            var (lower, upper) = (Lower[j] / factors[j], Upper[j] / factors[j]);
            Lower[j] = lower * factors[j] < Lower[j] && lower < upper ? Math.BitIncrement(lower) : lower;
            Upper[j] = upper * factors[j] > Upper[j] && Lower[j] < upper ? Math.BitDecrement(upper) : upper;
            Units[j] /= factors[j];
            unitCaps[j] /= factors[j];
            iterate.X[j] = Clamp(j, iterate.X[j] / factors[j]);
            iterate.Gradient[j] *= factors[j];
        }

        Scales.HasVariableScales = !Vectors.AreAll(Scales.Variables, 1);
        Array.Fill(userRows, 1);
        iterate.Jacobian.Scale(userRows, factors);
        iterate.JacobianVersion = ++version;
    }

    /// <summary>Multiplies the functions by further powers of two, and restates an iterate in them.</summary>
    public void RescaleFunctions(double objectiveFactor, ReadOnlySpan<double> rowFactors, Iterate iterate)
    {
        Scales.Objective *= objectiveFactor;
        for (int i = 0; i < constraintCount; i++)
        {
            Scales.Rows[i] *= rowFactors[i];
            RowLower[i] *= rowFactors[i];
            RowUpper[i] *= rowFactors[i];
            iterate.Multipliers[i] *= objectiveFactor / rowFactors[i];
        }

        ScaleValues(iterate.Point, iterate.Objective * objectiveFactor, rowFactors);
        ScaleGradient(iterate.Gradient, objectiveFactor, []);
        iterate.Jacobian.Scale(rowFactors, []);
        iterate.JacobianVersion = ++version;
    }

    public bool IsEquality(int row) => RowLower[row] == RowUpper[row];

    /// <summary>By how much a value of cᵢ is above its upper side, or (negative) below its lower side. Between them, 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Excess(int row, double value) => value - double.MinNative(double.MaxNative(value, RowLower[row]), RowUpper[row]);

    /// <summary>How far a value of cᵢ is from its nearer side.</summary>
    public double DistanceToSide(int row, double value) => Math.Min(Math.Abs(value - RowLower[row]), Math.Abs(value - RowUpper[row]));

    /// <summary>The side of a row that a multiplier of this sign pushes on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SideFor(int row, double multiplier) => multiplier > 0 ? RowLower[row] : RowUpper[row];

    /// <summary>Writes the size of each variable at x.</summary>
    public void WriteSizes(ReadOnlySpan<double> x, Span<double> sizes)
    {
        for (int j = 0; j < x.Length; j++)
        {
            sizes[j] = double.MaxNative(Units[j], Math.Abs(x[j]));
        }
    }

    /// <summary>
    /// A variable's unit for judging accuracy. A unit that was guessed from the start is cut to 1 in the user's own units, so that a far
    /// start never loosens a test.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double StrictUnit(int variable) => double.MinNative(Units[variable], unitCaps[variable]);

    /// <summary>Writes the sizes with those units.</summary>
    public void WriteStrictSizes(ReadOnlySpan<double> x, Span<double> sizes)
    {
        for (int j = 0; j < x.Length; j++)
        {
            sizes[j] = double.MaxNative(StrictUnit(j), Math.Abs(x[j]));
        }
    }

    public double DistanceToBound(int variable, double value) => Math.Min(value - Lower[variable], Upper[variable] - value);

    public bool IsWithinBounds(ReadOnlySpan<double> x)
    {
        int j = 0;
        while (j < x.Length && Clamp(j, x[j]) == x[j])
        {
            j++;
        }

        return j == x.Length;
    }

    /// <summary>Whether each row with a weight is known to be linear.</summary>
    public bool AreLinear(ReadOnlySpan<double> weights)
    {
        int i = 0;
        while (i < weights.Length && (weights[i] == 0 || Source.IsLinear(i)))
        {
            i++;
        }

        return i == weights.Length;
    }

    /// <summary>Puts an iterate at a point in the user's units. False if a value or derivative is not finite: it is then invalid.</summary>
    /// <param name="iterate">Keeps its multipliers.</param>
    /// <param name="x">The point.</param>
    /// <param name="perturbation">Each variable is moved by up to this fraction of its size.</param>
    /// <param name="seed">Fixes the direction of that move.</param>
    public bool TryMoveTo(Iterate iterate, ReadOnlySpan<double> x, double perturbation = 0, int seed = 0)
    {
        for (int j = 0; j < variableCount; j++)
        {
            iterate.X[j] = x[j] / Scales.Variables[j];
        }

        if (perturbation > 0)
        {
            Perturbation.Apply(iterate.X, Lower, Upper, Units, perturbation, seed);
        }

        differences?.ForgetNoise();
        return Evaluate(iterate.Point) && Differentiate(iterate);
    }

    /// <summary>Moves the point inside the bounds and computes f and c there. False if they are not finite.</summary>
    public bool Evaluate(Point point)
    {
        double[] x = point.X;
        for (int j = 0; j < x.Length; j++)
        {
            if (!double.IsFinite(x[j] * Scales.Variables[j]))
            {
                return ScaleValues(point, double.NaN, Scales.Rows);
            }

            x[j] = Clamp(j, x[j]);
        }

        Trials++;
        if (!Source.CountsEvaluations && !clock.TrySpend())
        {
            return ScaleValues(point, double.NaN, Scales.Rows);
        }

        ReadOnlySpan<double> at = InUserUnits(x);
        double objective = Source.Objective(at);
        if (constraintCount > 0)
        {
            Source.Constraints(at, point.Constraints);
        }

        HasOverflowedDownwards = double.IsNegativeInfinity(Scales.Objective * objective);
        return ScaleValues(point, Scales.Objective * objective, Scales.Rows);
    }

    /// <summary>Computes the first derivatives at an iterate whose point has been evaluated. False if they are not finite.</summary>
    public bool Differentiate(Iterate iterate)
    {
        ReadOnlySpan<double> at = InUserUnits(iterate.X);
        differences?.MoveTo(iterate.X);
        iterate.Gradient.AsSpan().Clear();
        bool hasGradient = Source.TryGradient(at, iterate.Gradient);
        Source.DropUndefinedSlopes(iterate.Gradient);
        bool needsJacobian = constraintCount > 0 && !(iterate.JacobianVersion == version && Source.AreRowsLinear);
        bool hasJacobian = !needsJacobian || iterate.Jacobian.TryEvaluate(Source, at);
        if (!hasGradient || !hasJacobian)
        {
            Differences.Complete(iterate, at, hasGradient, hasJacobian);
        }

        ReadOnlySpan<double> variableFactors = Scales.HasVariableScales ? Scales.Variables : [];
        bool isFinite = ScaleGradient(iterate.Gradient, Scales.Objective, variableFactors);
        if (needsJacobian)
        {
            isFinite &= iterate.Jacobian.Scale(Scales.Rows, variableFactors);
            iterate.JacobianVersion = isFinite && (hasJacobian || !IsCoarse) ? version : 0;
        }

        return isFinite;
    }

    /// <summary>Takes central differences from now on, first at an iterate. False if there were no forward ones to give up.</summary>
    public bool TryRefineDifferences(Iterate iterate)
    {
        if (!IsCoarse)
        {
            return false;
        }

        Differences.AreForward = false;
        return Differentiate(iterate);
    }

    /// <summary>Writes ∇²(wf − yᵀc) at x. False if the problem gives no second derivatives.</summary>
    public bool TryHessian(ReadOnlySpan<double> x, ReadOnlySpan<double> multipliers, IHessian hessian, double objectiveWeight = 1)
    {
        for (int i = 0; i < constraintCount; i++)
        {
            userRows[i] = -multipliers[i] * Scales.Rows[i];
        }

        bool isGiven = hessian.TryEvaluate(Source, InUserUnits(x), objectiveWeight * Scales.Objective, userRows);
        if (isGiven && Scales.HasVariableScales)
        {
            hessian.Scale(Scales.Variables);
        }

        return isGiven;
    }

    /// <summary>x as the user's functions take it. The next call overwrites it.</summary>
    public ReadOnlySpan<double> InUserUnits(ReadOnlySpan<double> x)
    {
        if (!Scales.HasVariableScales)
        {
            return x;
        }

        Scales.UnscaleX(x, userX);
        return userX;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Clamp(int variable, double value) => double.MinNative(double.MaxNative(value, Lower[variable]), Upper[variable]);

    private bool ScaleValues(Point point, double objective, ReadOnlySpan<double> rowFactors)
    {
        double[] values = point.Constraints;
        double violation = 0;
        bool isFinite = double.IsFinite(objective);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] *= rowFactors[i];
            isFinite &= double.IsFinite(values[i]);
            violation = double.MaxNative(violation, double.MaxNative(RowLower[i] - values[i], values[i] - RowUpper[i]));
        }

        point.Objective = isFinite ? objective : double.PositiveInfinity;
        point.Violation = isFinite ? violation : double.PositiveInfinity;
        return isFinite;
    }

    /// <summary>False if a derivative is not finite, or too large to square.</summary>
    private static bool ScaleGradient(double[] gradient, double objectiveFactor, ReadOnlySpan<double> variableFactors)
    {
        double squares = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            gradient[j] *= variableFactors.IsEmpty ? objectiveFactor : objectiveFactor * variableFactors[j];
            squares += gradient[j] * gradient[j];
        }

        return double.IsFinite(squares);
    }
}
