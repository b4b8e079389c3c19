namespace HpcNlp.Problems.Differences;

/// <summary>Stands in for a problem's gradient or Jacobian, and measures its noise. Everything is in the user's units.</summary>
internal sealed class ProblemDifferences(int variableCount, int constraintCount, Clock clock) : IColumnWriter
{
    private readonly AdaptiveDifferences ofObjective = new(variableCount, 1, clock);
    private readonly AdaptiveDifferences ofConstraints = new(variableCount, constraintCount, clock);
    private readonly double[] gradient = new double[variableCount];
    private readonly double[] noise = new double[1 + constraintCount];
    private (Problem Problem, VectorFunction Objective, VectorFunction Constraints) functions;
    private bool isNew;

    /// <summary>The points at which f was computed since <see cref="Reset"/>.</summary>
    public int Evaluations { get; private set; }

    private NoiseMeter Meter => field ??= new NoiseMeter(variableCount, 1 + constraintCount);

    private VectorFunction AllFunctions => field ??= WriteAll;

    /// <summary>Starts on a new problem.</summary>
    public void Reset(Problem problem)
    {
        if (functions.Problem != problem)
        {
            functions = (problem, WriteObjective, problem.Constraints);
        }

        Evaluations = 0;
        isNew = true;
        ofObjective.Reset();
        ofConstraints.Reset();
    }

    /// <inheritdoc cref="AdaptiveDifferences.ForgetNoise"/>
    public void ForgetNoise()
    {
        ofObjective.ForgetNoise();
        ofConstraints.ForgetNoise();
    }

    public void WriteGradient(ReadOnlySpan<double> x, double objective, ReadOnlySpan<double> units, Span<double> result)
    {
        Array.Clear(gradient);
        ofObjective.Differentiate(functions.Objective, functions.Problem, x, [objective], units, this);
        gradient.CopyTo(result);
    }

    public void WriteJacobian(ReadOnlySpan<double> x, ReadOnlySpan<double> constraints, ReadOnlySpan<double> units, IColumnWriter result) =>
        ofConstraints.Differentiate(functions.Constraints, functions.Problem, x, constraints, units, result);

    public void WriteJacobian(
        ReadOnlySpan<double> x, ReadOnlySpan<double> constraints, ReadOnlySpan<double> units, ColouredDifferences sparse)
    {
        if (isNew)
        {
            sparse.Reset();
            isNew = false;
        }

        sparse.Differentiate(functions.Constraints, functions.Problem, x, constraints, units);
    }

    /// <summary>The noise of f and then of each constraint, given their values at x in that order. The next call overwrites it.</summary>
    public ReadOnlySpan<double> MeasureNoise(ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> values)
    {
        Meter.Measure(AllFunctions, functions.Problem, x, sizes, values, noise);
        return noise;
    }

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives) => gradient[variable] = derivatives[0];

    private void WriteObjective(ReadOnlySpan<double> x, Span<double> value)
    {
        Evaluations++;
        value[0] = functions.Problem.Objective(x);
    }

    private void WriteAll(ReadOnlySpan<double> x, Span<double> values)
    {
        WriteObjective(x, values);
        if (constraintCount > 0)
        {
            functions.Problem.Constraints(x, values[1..]);
        }
    }
}
