using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Problems;

/// <summary>
/// The user's problem as methods see it: always minimized, with first derivatives, and with f and each cᵢ multiplied by a power
/// of two, so that scaling loses no bit.
/// </summary>
internal sealed class ScaledProblem(int variableCount, int constraintCount)
{
    private readonly double[] weights = new double[constraintCount];
    private MissingDerivatives? missing;
    private Problem? source;

    public Problem Source => source ?? throw new InvalidOperationException("No problem is loaded.");

    public double[] Lower { get; } = new double[variableCount];

    public double[] Upper { get; } = new double[variableCount];

    public double[] RowLower { get; } = new double[constraintCount];

    public double[] RowUpper { get; } = new double[constraintCount];

    public double[] RowScales { get; } = new double[constraintCount];

    /// <summary>Negative when the user maximizes.</summary>
    public double ObjectiveScale { get; private set; }

    /// <summary>The points at which f was computed.</summary>
    public int Evaluations { get; private set; }

    /// <summary>Whether finite differences have stood in for a first derivative.</summary>
    public bool IsApproximate { get; private set; }

    /// <summary>Checks a problem's numbers and takes it, unscaled.</summary>
    public void Load(Problem problem)
    {
        problem.Validate();
        (source, ObjectiveScale, Evaluations, IsApproximate) = (problem, problem.Maximize ? -1 : 1, 0, false);
        problem.Lower.CopyTo(Lower);
        problem.Upper.CopyTo(Upper);
        problem.ConstraintLower.CopyTo(RowLower);
        problem.ConstraintUpper.CopyTo(RowUpper);
        RowScales.AsSpan().Fill(1);
    }

    /// <summary>Multiplies the functions by further powers of two, and with them their values at a point.</summary>
    public void Rescale(double objectiveFactor, ReadOnlySpan<double> rowFactors, Point point)
    {
        ObjectiveScale *= objectiveFactor;
        for (int i = 0; i < rowFactors.Length; i++)
        {
            RowScales[i] *= rowFactors[i];
            RowLower[i] *= rowFactors[i];
            RowUpper[i] *= rowFactors[i];
        }

        Scale(point, point.Objective * objectiveFactor, rowFactors);
    }

    public bool IsEquality(int row) => RowLower[row] == RowUpper[row];

    /// <summary>By how much a value of cᵢ is above its upper side, or (negative) below its lower side. Between them, 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Excess(int row, double value) => value - double.MinNative(double.MaxNative(value, RowLower[row]), RowUpper[row]);

    /// <summary>Moves the point inside the bounds and computes f and c there. False if they are not finite.</summary>
    public bool Evaluate(Point point)
    {
        double[] x = point.X;
        for (int j = 0; j < x.Length; j++)
        {
            if (!double.IsFinite(x[j]))
            {
                return Scale(point, double.NaN, RowScales);
            }

            x[j] = double.MinNative(double.MaxNative(x[j], Lower[j]), Upper[j]);
        }

        Evaluations++;
        double objective = Source.Objective(x);
        if (constraintCount > 0)
        {
            Source.Constraints(x, point.Constraints);
        }

        return Scale(point, ObjectiveScale * objective, RowScales);
    }

    /// <summary>Computes the first derivatives at a point that has been evaluated. False if they are not finite.</summary>
    public bool Differentiate(Point point, Linearization result)
    {
        result.Gradient.AsSpan().Clear();
        if (!Source.TryGradient(point.X, result.Gradient))
        {
            Evaluations += Approximate().Gradient(Source, point.X, point.Objective / ObjectiveScale, result.Gradient);
        }

        MatrixSpan jacobian = result.Jacobian.Span;
        jacobian.Data.Clear();
        if (constraintCount > 0 && !Source.TryJacobian(point.X, jacobian.Data))
        {
            UnscaleConstraints(point, Approximate().Constraints);
            Approximate().Jacobian(Source, point.X, jacobian);
        }

        return result.Scale(ObjectiveScale, RowScales);
    }

    /// <summary>Writes the upper triangle of ∇²(f − yᵀc), with 0 for what is not finite. False if the problem gives none.</summary>
    public bool TryHessian(Point point, ReadOnlySpan<double> multipliers, Matrix hessian)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = -multipliers[i] * RowScales[i];
        }

        Span<double> entries = hessian.Span.Data;
        entries.Clear();
        if (!Source.TryHessian(point.X, ObjectiveScale, weights, entries))
        {
            return false;
        }

        if (!Vectors.AreFinite(entries))
        {
            foreach (ref double entry in entries)
            {
                entry = double.IsFinite(entry) ? entry : 0;
            }
        }

        return true;
    }

    /// <summary>Writes c(x) as the user computed it.</summary>
    public void UnscaleConstraints(Point point, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = point.Constraints[i] / RowScales[i];
        }
    }

    private MissingDerivatives Approximate()
    {
        IsApproximate = true;
        return missing ??= new MissingDerivatives(variableCount, constraintCount);
    }

    private bool Scale(Point point, double objective, ReadOnlySpan<double> rowFactors)
    {
        double[] values = point.Constraints;
        double violation = 0, poison = 0 * objective; // NaN if anything is not finite
        for (int i = 0; i < values.Length; i++)
        {
            values[i] *= rowFactors[i];
            poison += 0 * values[i];
            violation = double.MaxNative(violation, double.MaxNative(RowLower[i] - values[i], values[i] - RowUpper[i]));
        }

        (point.Objective, point.Violation) = poison == 0 ? (objective, violation) : (double.PositiveInfinity, double.PositiveInfinity);
        return poison == 0;
    }
}
