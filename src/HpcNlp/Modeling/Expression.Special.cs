using HpcNlp.Modeling;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp;

public partial class Expression
{
    /// <summary>The error function.</summary>
    public static Expression Erf(Expression x) => Apply(Operator.Erf, x);

    /// <summary>Φ(x), the probability that a standard normal variable is below x.</summary>
    public static Expression NormalCdf(Expression x) => Apply(Operator.NormalCdf, x);

    /// <summary>log(1 + x), which keeps its digits for a small x.</summary>
    public static Expression Log1p(Expression x) => Apply(Operator.Log1p, x);

    /// <summary>eˣ − 1, which keeps its digits for a small x.</summary>
    public static Expression Expm1(Expression x) => Apply(Operator.Expm1, x);

    /// <summary>log(1 + eˣ), which does not overflow.</summary>
    public static Expression Softplus(Expression x) => Apply(Operator.Softplus, x);

    /// <summary>log Γ(x), for a positive x.</summary>
    public static Expression LogGamma(Expression x) => Apply(Operator.LogGamma, x);

    /// <summary>x log x, which is 0 at 0.</summary>
    public static Expression XLogX(Expression x) => Apply(Operator.XLogX, x);

    /// <summary>log Σ exp(termᵢ), which does not overflow.</summary>
    public static Expression LogSumExp(params IEnumerable<Expression> terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        Expression[] operands = [.. terms];
        return operands.Length > 0
            ? new CallExpression(LogSumExpFunction.Instance, operands)
            : throw new ArgumentException("LogSumExp needs at least one term.", nameof(terms));
    }

    /// <summary>The sum of a formula over the rows of the <see cref="Column"/>s in it, such as a log-likelihood.</summary>
    public static Expression SumRows(Expression formula)
    {
        ArgumentNullException.ThrowIfNull(formula);
        var (factor, rest) = formula.SplitFactor();
        return Scale(factor, new RowSum(new RowFormula(rest, nameof(formula), isSummed: true), ModelData.None).ToExpression());
    }

    /// <summary>
    /// The loss of the length of a block of residuals, which then count as an outlier together or not at all. Minimize a sum of these.
    /// </summary>
    public static Expression LossOf(Loss loss, params IEnumerable<Expression> residuals)
    {
        ArgumentNullException.ThrowIfNull(residuals);
        Expression[] block = [.. residuals];
        if (block is [Expression only])
        {
            return WeightedLoss(only, null, loss);
        }

        Expression squares = Sum(block.Select(residual => WeightedLoss(residual, null, Loss.Squares)));
        return loss == Loss.Squares ? squares : Raise(OperatorTable.Of(loss, isBlock: true), squares, loss.Scale);
    }

    /// <summary>The formula as it might be written in C#. A long one is cut short.</summary>
    public override string ToString() => ExpressionPrinter.Print(this);

    /// <summary>The loss of a residual times the root of its weight, as a node that no simplification merges with another.</summary>
    internal static Expression WeightedLoss(Expression residual, Expression? weight, Loss loss)
    {
        residual = weight switch
        {
            null => residual,
            { IsConstant: true, Number: not 0 } => Sqrt(weight) * residual,
            _ => new Expression(Operator.Weigh, [Sqrt(weight), residual], []),
        };
        return new(OperatorTable.Of(loss), [residual is Variable ? Combine([1], [residual]) : residual], [], loss.Scale);
    }

    /// <summary>Makes a new node that calls a formula over rows belong to that formula's model, and hold its kinks.</summary>
    internal Expression Over(Expression formula, bool showsKinks = true)
    {
        Owner = formula.Owner;
        Contents |= showsKinks ? formula.Contents & Contents.Kinks : Contents.None;
        return this;
    }
}
