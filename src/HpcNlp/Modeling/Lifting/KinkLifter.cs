using System.Collections.Concurrent;

namespace HpcNlp.Modeling.Lifting;

/// <summary>
/// Rewrites functions without the kinks that a solver would push down. Each becomes a new variable t, with a row t − a ≥ 0 for each
/// of its pieces a. The rewritten model has the same solutions.
/// </summary>
/// <remarks>A kink qualifies if it is reached through sums, through products with data, and through kinks that qualify.</remarks>
/// <param name="source">The model, with its data.</param>
/// <param name="keepsIdleTerms">
/// A kink whose factor is 0 is not pushed, and is not lifted. A solve drops it, but a derivative by that factor needs it.
/// </param>
/// <param name="deadline">Ends the work with an exception.</param>
internal sealed class KinkLifter(ModelProblem source, bool keepsIdleTerms, Deadline deadline)
{
    private readonly Dictionary<Expression, Variable> lifted = new(ReferenceEqualityComparer.Instance);
    private readonly Queue<(Expression Row, Expression Kink)> pendingRows = new();
    private readonly RowSplitter splitter = new(source);
    private readonly Dictionary<Expression, double> factors = EvaluateFactors(source);
    private readonly ConcurrentDictionary<Expression, double[]> blocks = new();
    private int steps;

    /// <summary>What each new variable stands for. They are numbered on from the model's own.</summary>
    public List<Expression> Kinks { get; } = [];

    /// <summary>The factors made of parameters whose sign the rewriting relies on.</summary>
    public List<(Expression Factor, int Sign)> Signs { get; } = [];

    /// <summary>Whether the rewriting holds only for the present data.</summary>
    public bool DependsOnColumns { get; private set; }

    /// <summary>The kink that each new row belongs to.</summary>
    public List<Expression> RowKinks { get; } = [];

    /// <summary>An undefined factor counts as positive.</summary>
    public static int SignOf(double factor) => double.IsNaN(factor) ? 1 : Math.Sign(factor);

    /// <summary>Rewrites a function that the solver pushes down (sense +1), up (−1), or both ways (0).</summary>
    public Expression Rewrite(Expression root, int sense)
    {
        if (sense == 0 || !root.Holds(Contents.Kinks))
        {
            return root;
        }

        var weights = new List<double>();
        var terms = new List<Expression>();
        var pending = new Stack<(double Weight, Expression Node)>([(1, root)]);
        while (pending.TryPop(out var next))
        {
            var (weight, node) = next;
            deadline.ThrowIfPassed(++steps);
            if (splitter.HidesKinks(node))
            {
                (node, DependsOnColumns) = (splitter.Expand(node), true);
            }

            if (node.Operator == Operator.Sum && node.Holds(Contents.Kinks))
            {
                for (int i = node.Operands.Length - 1; i >= 0; i--)
                {
                    pending.Push((weight * node.Weights[i], node.Operands[i]));
                }

                continue;
            }

            weights.Add(weight);
            terms.Add(node.Holds(Contents.Kinks) ? RewriteTerm(node, sense * Math.Sign(weight)) : node);
        }

        return Expression.Combine([.. weights], [.. terms]);
    }

    /// <summary>The new rows, each of which must be at least 0. Call it after the last <see cref="Rewrite"/>.</summary>
    public List<Expression> TakeRows()
    {
        var rows = new List<Expression>();
        while (pendingRows.TryDequeue(out var next))
        {
            RowKinks.Add(next.Kink);
            rows.Add(Rewrite(next.Row, sense: -1));
        }

        return rows;
    }

    /// <summary>
    /// The values of all the data that multiply a kink. One evaluation costs as much as the model is large, so they share it.
    /// </summary>
    private static Dictionary<Expression, double> EvaluateFactors(ModelProblem source)
    {
        Expression[] all = [.. new ExpressionGraph(source.Formulas.All, Contents.Kinks)
            .Order.Where(node => node.Operator == Operator.Multiply).SelectMany(node => node.Operands)
            .Where(operand => !operand.Holds(Contents.Variables)).Distinct()];
        double[] values = ExpressionValues.Of(source.Model, source.Data, all, source.Start);
        return new(all.Zip(values, KeyValuePair.Create), ReferenceEqualityComparer.Instance);
    }

    private Expression RewriteTerm(Expression node, int sense)
    {
        if (node.Operator == Operator.Multiply && Array.FindIndex(node.Operands, x => !x.Holds(Contents.Variables)) is >= 0 and int k)
        {
            Expression factor = node.Operands[k];
            if (!factors.TryGetValue(factor, out double value))
            {
                value = factors[factor] = ExpressionValues.Of(source.Model, source.Data, [factor], source.Start, blocks)[0];
            }

            int sign = SignOf(value);
            Signs.Add((factor, sign));
            return sign != 0 ? factor * Rewrite(node.Operands[1 - k], sign * sense) : keepsIdleTerms ? node : 0;
        }

        int convexity = node.Operator == Operator.Min ? -1 : 1;
        if (!node.Operator.IsKink() || sense != convexity)
        {
            return node;
        }

        if (!lifted.TryGetValue(node, out Variable? bound))
        {
            bound = lifted[node] = new Variable(source.Model, source.VariableCount + Kinks.Count, "t");
            Kinks.Add(node);
            foreach (Expression piece in Pieces(node))
            {
                pendingRows.Enqueue((convexity * (bound - piece), node));
            }
        }

        return bound;
    }

    /// <summary>The pieces of a kink, with those of any kink of the same kind within it.</summary>
    private static IEnumerable<Expression> Pieces(Expression kink)
    {
        var pending = new Stack<Expression>(kink.Operator == Operator.Abs ? [kink.Operands[0], -kink.Operands[0]] : kink.Operands);
        while (pending.TryPop(out Expression? piece))
        {
            if (piece.Operator == kink.Operator && kink.Operator != Operator.Abs && piece.Holds(Contents.Kinks))
            {
                Array.ForEach(piece.Operands, pending.Push);
            }
            else
            {
                yield return piece;
            }
        }
    }
}
