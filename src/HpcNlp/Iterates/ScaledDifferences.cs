using System.Numerics;
using HpcNlp.Problems.Differences;

namespace HpcNlp.Iterates;

/// <summary>
/// What a <see cref="ScaledProblem"/> learns from values alone: the derivatives that its source does not give, and the noise in its
/// functions. It takes scaled points, and measures in the user's units.
/// </summary>
internal sealed class ScaledDifferences
{
    /// <summary>A change within so many standard deviations may be noise.</summary>
    private const double Deviations = 5;

    /// <summary>A unit that is this many times a variable's strict size may be what a far start has left.</summary>
    private const double FarUnit = 100;

    private readonly ScaledProblem problem;
    private readonly DifferenceSettings settings;
    private readonly double[] userValues, userSizes;

    /// <summary>Whether a variable has shown no slope in f. Its unit is then not too large, whatever its size.</summary>
    private readonly bool[] wasLevel;
    private ProblemDifferences? differences;

    public ScaledDifferences(ScaledProblem problem, DifferenceSettings settings)
    {
        (this.problem, this.settings) = (problem, settings);
        settings.Units = new double[problem.VariableCount];
        userValues = new double[1 + problem.ConstraintCount];
        userSizes = new double[problem.VariableCount];
        wasLevel = new bool[problem.VariableCount];
        Reset();
    }

    /// <summary>Whether they have stood in for a first derivative.</summary>
    public bool AreUsed { get; private set; }

    /// <inheritdoc cref="DifferenceSettings.AreForward"/>
    public bool AreForward { get => settings.AreForward; set => settings.AreForward = value; }

    /// <inheritdoc cref="DifferenceSettings.HasTakenCentral"/>
    public bool HaveBeenCentral => settings.HasTakenCentral;

    /// <summary>Whether the user has given the gradient, or the Jacobian of any residuals.</summary>
    public bool IsGradientGiven { get; private set; }

    public bool IsJacobianGiven { get; private set; }

    private ProblemDifferences OfSource
    {
        get
        {
            if (differences is null)
            {
                differences = new ProblemDifferences(problem.VariableCount, problem.ConstraintCount, settings);
                differences.Reset(problem.Source);
            }

            return differences;
        }
    }

    /// <summary>Starts on the problem's new source.</summary>
    public void Reset()
    {
        Problem source = problem.Source;
        (settings.AreForward, settings.HasTakenCentral, settings.Roughness) = (true, false, 0);
        source.Join(settings);
        AreUsed = source.IsGradientApproximate;
        IsGradientGiven = !source.IsGradientApproximate;
        IsJacobianGiven = problem.ConstraintCount > 0;
        differences?.Reset(source);
        Array.Clear(wasLevel);
    }

    /// <inheritdoc cref="AdaptiveDifferences.ForgetNoise"/>
    public void ForgetNoise() => differences?.ForgetNoise();

    /// <summary>Sets the units of the steps at a point: the problem's, less what a far start has left in them.</summary>
    public void MoveTo(double[] x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double unit = wasLevel[j] ? problem.Units[j] : Math.Min(problem.Units[j], LargestUnit(j, x[j]));
            settings.Units[j] = unit * problem.Scales.Variables[j];
        }
    }

    /// <summary>Whether some variable's steps may be much too long for a point.</summary>
    public bool MayBeTooLong(double[] x) => Enumerable.Range(0, x.Length).Any(j => problem.Units[j] > LargestUnit(j, x[j]));

    /// <summary>Writes the derivatives that the source has not given, in the user's units.</summary>
    public void Complete(Iterate iterate, ReadOnlySpan<double> userX, bool hasGradient, bool hasJacobian)
    {
        AreUsed = true;
        IsGradientGiven &= hasGradient;
        IsJacobianGiven &= hasJacobian;
        WriteUserValues(iterate.Point);
        IColumnWriter? joint = hasGradient || hasJacobian ? null : iterate.Jacobian as IColumnWriter;
        if (!hasGradient)
        {
            OfSource.WriteGradient(userX, userValues, iterate.Gradient, joint);
            for (int j = 0; j < wasLevel.Length; j++)
            {
                wasLevel[j] |= iterate.Gradient[j] == 0;
            }
        }

        if (!hasJacobian && joint is null)
        {
            iterate.Jacobian.Estimate(OfSource, userX, userValues.AsSpan(1));
        }
    }

    /// <summary>
    /// The noise in f that is known without a measurement: what is stated, its roughness, or the rounding of a <c>float</c>.
    /// </summary>
    public double KnownNoise(Point point)
    {
        // A double is a float by chance if it is a round number, and hardly ever otherwise.
        const double OfFloat = 1.2e-7;
        const int FloatBits = 29, RoundBits = 36;
        int zeros = BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(point.Objective));
        bool isFloat = zeros is >= FloatBits and < RoundBits && !problem.Source.HasOwnDerivatives;
        return Math.Abs(point.Objective) * (settings.Noise > 0 ? settings.Noise : isFloat ? OfFloat : 0);
    }

    /// <summary>Measures the change in f − yᵀc near a point that may be only noise.</summary>
    public double MeasureNoise(Point point, ReadOnlySpan<double> multipliers, bool isWide = false)
    {
        ReadOnlySpan<double> noise = MeasureDeviations(point, isWide);
        double total = noise[0] * Math.Abs(problem.Scales.Objective);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            total += Math.Abs(multipliers[i]) * noise[1 + i] * problem.Scales.Rows[i];
        }

        return Deviations * total;
    }

    /// <summary>Looks for noise on a large scale. If there is any, it becomes known, and later differences suit it.</summary>
    public bool TryMeasureRoughness(Iterate iterate)
    {
        double noise = MeasureNoise(iterate.Point, iterate.Multipliers, isWide: true);
        settings.Roughness = noise > 0 ? Math.Min(noise / Math.Abs(iterate.Objective), 1) : 0;
        return settings.Roughness > 0;
    }

    /// <summary>Measures the change in each row near a point that may be only noise.</summary>
    public double[] MeasureRowNoise(Point point) =>
        [.. MeasureDeviations(point)[1..].ToArray().Zip(problem.Scales.Rows, (deviation, scale) => Deviations * deviation * scale)];

    private double LargestUnit(int variable, double x) => FarUnit * Math.Max(Math.Abs(x), problem.StrictUnit(variable));

    /// <summary>The standard deviations of f and then of each row, in the user's units.</summary>
    private ReadOnlySpan<double> MeasureDeviations(Point point, bool isWide = false)
    {
        problem.WriteStrictSizes(point.X, userSizes);
        problem.Scales.UnscaleX(userSizes, userSizes);
        WriteUserValues(point);
        return OfSource.MeasureNoise(problem.InUserUnits(point.X), userSizes, userValues, isWide);
    }

    private void WriteUserValues(Point point)
    {
        userValues[0] = point.Objective / problem.Scales.Objective;
        problem.Scales.UnscaleConstraints(point.Constraints, userValues.AsSpan(1));
    }
}
