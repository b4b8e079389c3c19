using System.Numerics;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Modeling.Rows;

/// <summary>The sum of a formula over the rows of its data.</summary>
/// <remarks>
/// If the formula is the loss of a residual, the pass for the gradient also factors the residuals' Jacobian. While every value is
/// followed by a call for the gradient, as when a method's steps succeed, one pass computes both.
/// </remarks>
internal sealed class RowSum(RowFormula formula, ModelData data) : RowFunction(nameof(Expression.SumRows), formula, data)
{
    private static readonly Source Ones = new([1], IsUniform: true);

    private readonly double[] lastGradient = new double[formula.Width];
    private bool expectsGradient, hasGradient;

    /// <summary>R for the rows √ω∇r, by the arguments, as of the last gradient.</summary>
    public ResidualFactor Factor => field ??= new ResidualFactor(Formula.Width);

    private Pass ResidualPass => field ??= new Pass(Formula.Residuals, Sources, Data);

    public override Callable Bind(ModelData data) => new RowSum(Formula, data);

    public override RowFunction With(Expression[] roots) => new RowSum(new RowFormula(roots, [], isSummed: true), Data);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        hasGradient = expectsGradient;
        expectsGradient = false;
        return Sum(arguments, hasGradient);
    }

    /// <summary>The arguments must be those of the last value.</summary>
    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        if (!hasGradient)
        {
            Sum(arguments, withGradient: true);
        }

        hasGradient = expectsGradient = true;
        lastGradient.CopyTo(gradient);
    }

    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian) => AddHessian(arguments, Ones, hessian);

    /// <summary>Writes the residuals of a loss, and returns how many have the weight 0.</summary>
    public int WriteResiduals(ReadOnlySpan<double> arguments, Span<double> residuals)
    {
        int unweighted = 0;
        Load(arguments);
        foreach (Machine block in ResidualPass.Over(RowCount))
        {
            block.Output(0).CopyTo(residuals[block.First..]);
            unweighted += block.Output(1).Count(0.0);
        }

        return unweighted;
    }

    private double Sum(ReadOnlySpan<double> arguments, bool withGradient)
    {
        if (withGradient)
        {
            Array.Clear(lastGradient);
            (Formula.Loss is null ? null : Factor)?.Clear();
        }

        // Neumaier's compensated sum of short runs keeps the noise of a million rows down to that of one run.
        const int Run = Pass.ShortestBlock;
        double sum = 0, lost = 0;
        Load(arguments);
        foreach (Machine block in (withGradient ? SlopePass : ValuePass).Over(RowCount))
        {
            Span<Vector<double>> terms = block.Vectors(withGradient ? Formula.Width : 0);
            for (int first = 0; first < terms.Length; first += Run)
            {
                double part = Lanes.Sum(terms.Slice(first, Math.Min(Run, terms.Length - first))), next = sum + part;
                lost += Math.Abs(sum) >= Math.Abs(part) ? sum - next + part : part - next + sum;
                sum = next;
            }

            if (withGradient)
            {
                AddGradient(block);
            }
        }

        return sum + lost;
    }

    /// <summary>For a loss the rows are √ω∇r, and the gradient is their sum with the weights 2√ω r.</summary>
    private void AddGradient(Machine block)
    {
        int k = Formula.Width;
        if (Formula.Loss is { Kind: not LossKind.Squares } loss)
        {
            Span<double> roots = block.Output(k), r = block.Output(k + 1);
            for (int i = 0; i < roots.Length; i++)
            {
                r[i] *= roots[i] = Math.Sqrt(loss.Weight(r[i]));
            }

            for (int j = 0; j < k; j++)
            {
                Lanes.Multiply(block.Vectors(k), block.Vectors(j), block.Vectors(j));
            }
        }

        for (int j = 0; j < k; j++)
        {
            lastGradient[j] += Formula.Loss is null ? Lanes.Sum(block.Vectors(j)) : 2 * Lanes.Dot(block.Vectors(j), block.Vectors(k + 1));
            if (!double.IsFinite(lastGradient[j]))
            {
                // The argument may be fixed, and must not spoil the others' columns. If it is not, the gradient tells.
                block.Vectors(j).Clear();
            }
        }

        (Formula.Loss is null ? null : Factor)?.AddBlock(block.All, block.Stride, Lanes.VectorsFor(block.Count));
    }
}
