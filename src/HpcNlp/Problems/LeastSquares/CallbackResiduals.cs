using System.Numerics.Tensors;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>One solve of a <see cref="LeastSquaresProblem"/>. It keeps the residuals and their Jacobian at the last point.</summary>
internal sealed class CallbackResiduals : ProblemView, IResiduals, IColumnWriter
{
    private readonly LeastSquaresProblem inner;
    private readonly double[] residuals, jacobian, point, units;
    private readonly VectorFunction evaluate;
    private double objective;
    private bool hasValues, hasJacobian;
    private int differenceEvaluations;

    public CallbackResiduals(LeastSquaresProblem inner)
        : base(inner)
    {
        this.inner = inner;
        residuals = new double[Count];
        jacobian = new double[Require.ArrayLength((long)Count * VariableCount, "The Jacobian of the residuals")];
        point = new double[VariableCount];
        units = new double[VariableCount];
        evaluate = (x, values) =>
        {
            differenceEvaluations++;
            inner.WriteResiduals(x, values);
        };
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = Problems.TypicalSizes.Guess(inner, j, Start[j]);
        }
    }

    public int Count => inner.ResidualCount;

    public bool IsFit => true;

    internal override bool AreRowsLinear => inner.AreRowsLinear;

    internal override IResiduals Residuals => this;

    internal override bool IsGradientApproximate => inner.ResidualJacobian is null;

    internal override (object?, object?) Structure => (null, true);

    internal override int OwnEvaluations => differenceEvaluations;

    private AdaptiveDifferences Differences => field ??= new AdaptiveDifferences(VariableCount, Count);

    internal override bool IsLinear(int constraint) => inner.IsLinear(constraint);

    public override double Objective(ReadOnlySpan<double> x)
    {
        if (!hasValues || !x.SequenceEqual(point))
        {
            x.CopyTo(point);
            objective = inner.WriteResiduals(x, residuals);
            hasValues = true;
            hasJacobian = false;
        }

        return objective;
    }

    public override bool TryGradient(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Differentiate(x);
        for (int i = 0; i < residuals.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(Row(i), 2 * inner.Loss.Weight(residuals[i]) * residuals[i], gradient, gradient);
        }

        return true;
    }

    public override bool TryJacobian(ReadOnlySpan<double> x, Span<double> jacobian) => inner.TryDenseJacobian(x, jacobian);

    public override bool TryHessian(
        ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, Span<double> hessian) =>
        inner.TryDenseHessian(x, objectiveWeight, constraintWeights, hessian);

    public void AddRows(ReadOnlySpan<double> x, ResidualFactor factor)
    {
        Differentiate(x);
        for (int i = 0; i < residuals.Length; i++)
        {
            factor.AddRow(Row(i), Math.Sqrt(inner.Loss.Weight(residuals[i])));
        }
    }

    public ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals)
    {
        Objective(x);
        this.residuals.CopyTo(residuals);
        var tally = default(ResidualTally);
        tally.Add(this.residuals, inner.Loss);
        tally.Discount(inner.UnweightedCount);
        return tally;
    }

    internal override Sparsity? FindSparsity(bool withHessian, long mostEntries, bool fitsDense) => null;

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives)
    {
        for (int i = 0; i < derivatives.Length; i++)
        {
            Row(i)[variable] = derivatives[i];
        }
    }

    private Span<double> Row(int row) => jacobian.AsSpan(row * VariableCount, VariableCount);

    private void Differentiate(ReadOnlySpan<double> x)
    {
        Objective(x);
        if (hasJacobian)
        {
            return;
        }

        Array.Clear(jacobian);
        if (inner.ResidualJacobian is { } given)
        {
            given(x, jacobian);
            for (int i = 0; i < residuals.Length; i++)
            {
                TensorPrimitives.Multiply(Row(i), inner.Multiplier(i), Row(i));
            }
        }
        else
        {
            Differences.Differentiate(evaluate, this, x, residuals, units, this);
        }

        hasJacobian = true;
    }
}
