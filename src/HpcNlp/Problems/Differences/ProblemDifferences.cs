namespace HpcNlp.Problems.Differences;

/// <summary>Stands in for a problem's gradient or Jacobian, and measures its noise. Everything is in the user's units.</summary>
/// <remarks>Where both are missing they are taken at the same points, since one simulation often gives both f and c.</remarks>
internal sealed class ProblemDifferences(int variableCount, int constraintCount, DifferenceSettings settings) : IColumnWriter
{
    private readonly double[] gradient = new double[variableCount];
    private readonly double[] values = new double[1 + constraintCount], noise = new double[1 + constraintCount];
    private (Problem Problem, BlackBox Objective, BlackBox Constraints, BlackBox All) functions;
    private AdaptiveDifferences? differences, ofConstraints;
    private IColumnWriter? jacobian;
    private bool isJoint, isNew;

    private NoiseMeter Meter => field ??= new NoiseMeter(variableCount, 1 + constraintCount);

    /// <summary>Starts on a new problem.</summary>
    public void Reset(Problem problem)
    {
        if (functions.Problem != problem)
        {
            // A fit counts the calls of its residuals itself.
            DifferenceSettings? counted = problem.CountsEvaluations ? null : settings;
            bool isSafe = problem.IsThreadSafe && !problem.CountsEvaluations;
            functions = (
                problem,
                new BlackBox((x, value) =>
                    value[0] = problem.Objective(x), counted, isSafe, problem.GivesManyObjectives ? problem.TryObjectives : null),
                new BlackBox(problem.Constraints, settings, problem.IsThreadSafe),
                new BlackBox(WriteAll, counted, isSafe, problem.GivesManyObjectives ? TryWriteAll : null));
        }

        isNew = true;
        differences?.Reset();
        ofConstraints?.Reset();
    }

    /// <inheritdoc cref="AdaptiveDifferences.ForgetNoise"/>
    public void ForgetNoise()
    {
        differences?.ForgetNoise();
        ofConstraints?.ForgetNoise();
    }

    /// <summary>Writes the gradient, given f and then c at x; and the Jacobian too, if there is a writer for it.</summary>
    public void WriteGradient(ReadOnlySpan<double> x, ReadOnlySpan<double> all, Span<double> result, IColumnWriter? rows)
    {
        if (differences is null || isJoint != rows is not null)
        {
            isJoint = rows is not null;
            differences = new AdaptiveDifferences(variableCount, isJoint ? 1 + constraintCount : 1, settings);
        }

        jacobian = rows;
        Array.Clear(gradient);
        all.CopyTo(values);
        differences.Differentiate(isJoint
            ? functions.All : functions.Objective, functions.Problem, x, isJoint ? values : values.AsSpan(0, 1), settings.Units, this);
        gradient.CopyTo(result);
    }

    public void WriteJacobian(ReadOnlySpan<double> x, ReadOnlySpan<double> constraints, IColumnWriter result) =>
        (ofConstraints ??= new(variableCount, constraintCount, settings))
            .Differentiate(functions.Constraints, functions.Problem, x, constraints, settings.Units, result);

    public void WriteJacobian(ReadOnlySpan<double> x, ReadOnlySpan<double> constraints, ColouredDifferences sparse)
    {
        if (isNew)
        {
            sparse.Reset();
            isNew = false;
        }

        sparse.Differentiate(functions.Constraints.Evaluate, functions.Problem, x, constraints, settings.Units);
    }

    /// <summary>The noise of f and then of each constraint, given their values at x in that order. The next call overwrites it.</summary>
    /// <param name="x">The point.</param>
    /// <param name="sizes">The variables' sizes.</param>
    /// <param name="all">The values.</param>
    /// <param name="isWide">Whether to look on a large scale.</param>
    public ReadOnlySpan<double> MeasureNoise(ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> all, bool isWide)
    {
        if (isWide)
        {
            Meter.MeasureRoughness(functions.All, functions.Problem, x, sizes, all, noise);
        }
        else
        {
            Meter.Measure(functions.All, functions.Problem, x, sizes, all, noise);
        }

        return noise;
    }

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives)
    {
        gradient[variable] = derivatives[0];
        jacobian?.SetColumn(variable, derivatives[1..]);
    }

    private void WriteAll(ReadOnlySpan<double> x, Span<double> all)
    {
        all[0] = functions.Problem.Objective(x);
        if (constraintCount > 0)
        {
            functions.Problem.Constraints(x, all[1..]);
        }
    }

    private bool TryWriteAll(ReadOnlySpan<double> points, Span<double> all)
    {
        var objectives = new double[points.Length / variableCount];
        bool isGiven = functions.Problem.TryObjectives(points, objectives);
        for (int k = 0; k < objectives.Length && isGiven; k++)
        {
            all[k * values.Length] = objectives[k];
            functions.Problem.Constraints(points.Slice(k * variableCount, variableCount),
                all.Slice(k * values.Length + 1, constraintCount));
        }

        return isGiven;
    }
}
