using HpcNlp.Modeling.Functions;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling.Rows;

/// <summary>The sum of a formula over the rows of its data.</summary>
/// <remarks>
/// If the formula is the loss of a residual, the pass for the gradient also factors the residuals' Jacobian. While every value is
/// followed by a call for the gradient, as when a method's steps succeed, one pass computes both.
/// </remarks>
internal sealed class RowSum(RowFormula formula, double[][] columns) : RowFunction(nameof(Expression.SumRows), formula, columns)
{
    private readonly double[] lastGradient = new double[formula.Arguments.Length];
    private readonly double[] blockGradient = new double[formula.Arguments.Length];
    private bool expectsGradient, hasGradient;

    /// <summary>The loss, if the formula is one.</summary>
    public Loss? Loss { get; } = formula.Root.Operator.AsLoss(formula.Root.Number);

    /// <summary>R for the rows √ω∇r, by the arguments, as of the last gradient.</summary>
    public ResidualFactor Factor => field ??= new ResidualFactor(Formula.Arguments.Length);

    private int Residual { get; } = formula.Root.Operator.AsLoss(1) is null ? -1 : formula.BufferOf(formula.Root.Operands[0]);

    public override Callable Bind(double[][] columns) => new RowSum(Formula, columns);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        hasGradient = expectsGradient;
        expectsGradient = false;
        return Pass(arguments, hasGradient);
    }

    /// <summary>The arguments must be those of the last value.</summary>
    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        if (!hasGradient)
        {
            Pass(arguments, withGradient: true);
        }

        hasGradient = expectsGradient = true;
        lastGradient.CopyTo(gradient);
    }

    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian) => Hessian.Write(arguments, [], hessian);

    public void WriteResiduals(ReadOnlySpan<double> arguments, Span<double> residuals) => Rows.WriteRows(arguments, Residual, residuals);

    /// <summary>The rows whose weight is 0, if the residual has the form √w r. The scratch must hold a number for each row.</summary>
    public int CountUnweighted(ReadOnlySpan<double> arguments, Span<double> scratch)
    {
        if (Formula.Root.Operands[0] is not { Operator: Operator.Multiply, Operands: [{ Operator: Operator.Sqrt } root, _] }
            || root.Holds(Contents.Variables))
        {
            return 0;
        }

        Rows.WriteRows(arguments, Formula.BufferOf(root), scratch);
        return scratch[..Rows.RowCount].Count(0.0);
    }

    private double Pass(ReadOnlySpan<double> arguments, bool withGradient)
    {
        if (withGradient)
        {
            Array.Clear(lastGradient);
            (Loss is null ? null : Factor)?.Clear();
        }

        // Neumaier's compensated sum of the blocks keeps the noise of a million rows down to that of one block.
        RowEvaluator rows = Rows;
        double sum = 0, lost = 0;
        int differentiated = Loss is null ? Formula.Output : Residual;
        for (int first = 0, count = rows.Begin(arguments); first < count; first += rows.BlockRows)
        {
            rows.Run(first, order: withGradient ? 1 : 0);
            double block = Lanes.Dot(rows.Mask, rows.Values[Formula.Output]);
            double next = sum + block;
            lost += Math.Abs(sum) >= Math.Abs(block) ? sum - next + block : block - next + sum;
            sum = next;
            if (withGradient)
            {
                AddBlockGradient(rows, differentiated);
            }
        }

        return sum + lost;
    }

    private void AddBlockGradient(RowEvaluator rows, int differentiated)
    {
        if (!TrySweep(rows, differentiated, withCare: false))
        {
            TrySweep(rows, differentiated, withCare: true);
        }

        for (int k = 0; k < lastGradient.Length; k++)
        {
            lastGradient[k] += blockGradient[k];
        }

        if (Loss is not null)
        {
            rows.Sweep.CompleteJacobian();
            Factor.AddBlock(rows.Sweep.Adjoints.All, rows.Values.Stride, rows.Values.Length);
        }
    }

    /// <summary>Leaves the block's Jacobian in the sweep, and writes its gradient. False if that is not finite.</summary>
    private bool TrySweep(RowEvaluator rows, int differentiated, bool withCare)
    {
        // For a loss the rows are √ω∇r, and the gradient is their sum with the weights 2√ω r.
        RowBuffers values = rows.Values;
        bool isRobust = Loss is { Kind: not LossKind.Squares };
        Span<double> roots = values.Numbers(rows.Spare), residuals = values.Numbers(differentiated);
        for (int i = 0; isRobust && i < roots.Length; i++)
        {
            roots[i] = i < rows.BlockRows ? Math.Sqrt(Loss.GetValueOrDefault().Weight(residuals[i])) : 0;
        }

        rows.Sweep.Run(differentiated, isRobust ? values[rows.Spare] : rows.Mask, withCare);
        if (isRobust)
        {
            Lanes.Multiply(1, values[rows.Spare], values[differentiated], values[rows.Spare], adds: false);
        }

        var weights = Loss is null ? rows.Mask : values[isRobust ? rows.Spare : differentiated];
        double total = 0;
        for (int k = 0; k < blockGradient.Length; k++)
        {
            double dot = rows.Sweep.HasReachedArgument(k) ? Lanes.Dot(weights, rows.Sweep.Adjoints[k]) : 0;
            blockGradient[k] = Loss is null ? dot : 2 * dot;
            total += dot;
        }

        return double.IsFinite(total);
    }
}
