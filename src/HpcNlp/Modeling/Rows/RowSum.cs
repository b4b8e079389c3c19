using HpcNlp.Modeling.Functions;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling.Rows;

/// <summary>The sum of a formula over the rows of its data.</summary>
/// <remarks>If the formula is the loss of a residual, the pass for the gradient also factors the residuals' Jacobian.</remarks>
internal sealed class RowSum(RowFormula formula, double[][] columns) : RowFunction(nameof(Expression.SumRows), formula, columns)
{
    /// <summary>The loss, if the formula is one.</summary>
    public Loss? Loss { get; } = formula.Root.Operator.AsLoss(formula.Root.Number);

    /// <summary>R for the rows √ω∇r, by the arguments, as of the last gradient.</summary>
    public ResidualFactor Factor => field ??= new ResidualFactor(Formula.Arguments.Count);

    private int Residual => Formula.Code[^1].Operands[0];

    public override Callable Bind(double[][] columns) => new RowSum(Formula, columns);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        // Neumaier's compensated sum of the blocks keeps the noise of a million rows down to that of one block.
        double sum = 0, lost = 0;
        for (int first = 0, rows = Rows.Begin(arguments); first < rows; first += Rows.BlockRows)
        {
            Rows.Run(first, order: 0);
            double block = Lanes.Dot(Rows.Mask, Rows.Values[Formula.Output]);
            double next = sum + block;
            lost += Math.Abs(sum) >= Math.Abs(block) ? sum - next + block : block - next + sum;
            sum = next;
        }

        return sum + lost;
    }

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        gradient.Clear();
        if (Loss is not null)
        {
            Factor.Clear();
        }

        for (int first = 0, rows = Rows.Begin(arguments); first < rows; first += Rows.BlockRows)
        {
            Rows.Run(first, order: 1);
            if (Loss is { } loss)
            {
                AddResiduals(loss, gradient);
                continue;
            }

            Rows.Sweep.Run(Formula.Output, Rows.Mask);
            AddGradient(Rows.Mask, gradient);
        }
    }

    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        for (int first = 0, rows = Rows.Begin(arguments); first < rows; first += Rows.BlockRows)
        {
            Rows.Run(first, order: 2);
            Rows.Sweep.Run(Formula.Output, Rows.Mask);
            Hessian.AddBlock();
        }

        Hessian.MoveTo(hessian);
    }

    public void WriteResiduals(ReadOnlySpan<double> arguments, Span<double> residuals) => Rows.WriteRows(arguments, Residual, residuals);

    private void AddResiduals(Loss loss, Span<double> gradient)
    {
        RowBuffers values = Rows.Values;
        Rows.Mask.CopyTo(values[Rows.Spare]);
        Span<double> roots = values.Numbers(Rows.Spare), residuals = values.Numbers(Residual);
        for (int i = 0; i < Rows.BlockRows && loss.Kind != LossKind.Squares; i++)
        {
            roots[i] = Math.Sqrt(loss.Weight(residuals[i]));
        }

        ReverseSweep sweep = Rows.Sweep;
        sweep.Run(Residual, values[Rows.Spare]);
        Lanes.Chain(2, values[Rows.Spare], values[Residual], values[Rows.Spare], adds: false);
        AddGradient(values[Rows.Spare], gradient);
        sweep.CompleteJacobian();
        Factor.AddBlock(sweep.Adjoints.All, values.Stride, values.Length);
    }
}
