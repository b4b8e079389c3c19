namespace HpcNlp.Modeling.Differentiation;

/// <summary>Gathers nested sums into one <see cref="Polynomial"/>, merging like terms.</summary>
/// <param name="variableCount">n.</param>
/// <param name="graph">Its nodes without a slot are opened up; the others become terms.</param>
/// <param name="degrees">The degree of each slot so far.</param>
internal sealed class SumFlattener(int variableCount, ExpressionGraph graph, List<byte> degrees)
{
    private readonly Stack<Pending> pending = new();
    private readonly double[] coefficients = new double[variableCount];
    private readonly bool[] present = new bool[variableCount];
    private readonly List<int> variables = [];
    private readonly List<Product> products = [];
    private readonly List<Term> terms = [];
    private int[] lastVariables = [];
    private double constant;

    /// <summary>Whether a node is the product of two variables, which a polynomial holds without a slot.</summary>
    public static bool IsProduct(Expression node) =>
        node.Operator is Operator.Multiply or Operator.Square && node.Operands[0] is Variable && node.Operands[^1] is Variable;

    public Polynomial Flatten(Expression root)
    {
        constant = 0;
        Add(1, root);
        while (pending.TryPop(out var next))
        {
            // A sum within goes on top, and this one waits below it, so that the terms keep the order in which they were written.
            var (weight, sum, i) = next;
            for (int waiting = pending.Count; i < sum.Operands.Length && pending.Count == waiting; i++)
            {
                Add(weight * sum.Weights[i], sum.Operands[i]);
            }

            if (i < sum.Operands.Length)
            {
                Pending inner = pending.Pop();
                pending.Push(next with { First = i });
                pending.Push(inner);
            }
        }

        var (indices, values) = TakeLinearPart(root.Weights);
        var degree = products.Count > 0 ? 2 : indices.Length > 0 ? 1 : 0;
        foreach (var term in terms)
        {
            degree = Math.Max(degree, degrees[term.Slot]);
        }

        var polynomial = new Polynomial(constant, indices, values, TakeProducts(), terms.ToArray(), degree);
        terms.Clear();
        return polynomial;
    }

    private void Add(double weight, Expression node)
    {
        if (weight == 0)
        {
            return;
        }

        switch (node)
        {
            case Variable { Index: var j }:
                coefficients[j] += weight;
                if (!present[j])
                {
                    present[j] = true;
                    variables.Add(j);
                }

                break;
            case Parameter parameter:
                terms.Add(new(variableCount + parameter.Index, weight));
                break;
            case { IsConstant: true }:
                constant += weight * node.Number;
                break;
            case var _ when IsProduct(node):
                var (a, b) = (((Variable)node.Operands[0]).Index, ((Variable)node.Operands[^1]).Index);
                products.Add(new(Math.Min(a, b), Math.Max(a, b), weight));
                break;
            case var _ when graph[node].Slot is >= 0 and var slot:
                terms.Add(new(slot, weight));
                break;
            default:
                pending.Push(new(weight, node));
                break;
        }
    }

    /// <summary>A row of a dense matrix shares its indices with the row before, and its values with its expression.</summary>
    private (int[] Indices, double[] Values) TakeLinearPart(double[] writtenWeights)
    {
        if (variables.Count == 0)
        {
            return ([], []);
        }

        variables.Sort();
        var (indices, values, count) = (new int[variables.Count], new double[variables.Count], 0);
        foreach (var j in variables)
        {
            (indices[count], values[count]) = (j, coefficients[j]);
            count += coefficients[j] == 0 ? 0 : 1;
            (coefficients[j], present[j]) = (0, false);
        }

        variables.Clear();
        Array.Resize(ref indices, count);
        Array.Resize(ref values, count);
        lastVariables = indices.AsSpan().SequenceEqual(lastVariables) ? lastVariables : indices;
        return (lastVariables, values.AsSpan().SequenceEqual(writtenWeights) ? writtenWeights : values);
    }

    private Product[] TakeProducts()
    {
        if (products.Count == 0)
        {
            return [];
        }

        products.Sort((a, b) => a.First != b.First ? a.First - b.First : a.Second - b.Second);
        var merged = new List<Product>(products.Count);
        foreach (var product in products)
        {
            if (merged is [.., var last] && last.First == product.First && last.Second == product.Second)
            {
                merged[^1] = last with { Weight = last.Weight + product.Weight };
            }
            else
            {
                merged.Add(product);
            }
        }

        products.Clear();
        merged.RemoveAll(product => product.Weight == 0);
        return [.. merged];
    }

    private readonly record struct Pending(double Weight, Expression Sum, int First = 0);
}
