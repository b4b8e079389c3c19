using System.Numerics;
using static HpcNlp.Modeling.Kernels.Kernel;

namespace HpcNlp.Modeling.Kernels;

/// <summary>The node that holds one entry of a matrix of derivatives.</summary>
internal readonly record struct Entry(int Row, int Column, int Node);

/// <summary>Differentiates a <see cref="Kernel"/> symbolically.</summary>
internal static class Derivatives
{
    /// <summary>A node is wide if it depends on this many inputs.</summary>
    private const int Wide = 12;

    /// <summary>The node of an output's derivative by each input, from one reverse sweep.</summary>
    public static int[] Gradient(this Kernel kernel, int output)
    {
        var adjoints = new int[output + 1];
        adjoints[output] = kernel.Degree(output) > 0 ? One : Zero;
        for (int node = output; node > One; node--)
        {
            foreach (var (operand, slope) in adjoints[node] == Zero ? [] : kernel.Slopes(node))
            {
                adjoints[operand] = kernel.Chain(adjoints[node], slope, adjoints[operand]);
            }
        }

        return [.. kernel.Inputs.Select(input => input <= output ? adjoints[input] : Zero)];
    }

    /// <summary>The entries that are not always 0, with a row for each output and a column for each input.</summary>
    public static Entry[] Jacobian(this Kernel kernel, int[] outputs) =>
    [
        .. outputs.SelectMany((output, i) => kernel.Gradient(output).Select((node, j) => new Entry(i, j, node)))
            .Where(entry => entry.Node != Zero),
    ];

    /// <summary>
    /// The upper triangle of the Hessian of Σ seedᵢ outputᵢ, by edge pushing (R. M. Gower and M. P. Mello, Optim. Methods Softw. 27(2),
    /// 2012). A pair of nodes a and b with a weight w stands for w(∇a∇bᵀ + ∇b∇aᵀ), or for w∇a∇aᵀ if they are the same.
    /// </summary>
    /// <param name="kernel">The kernel.</param>
    /// <param name="outputs">Its outputs.</param>
    /// <param name="seeds">The node of each one's weight.</param>
    /// <param name="widePairs">If it is given, pairs of wide nodes go here, for a matrix product, and are left out of the result.</param>
    public static Entry[] Hessian(this Kernel kernel, int[] outputs, int[] seeds, List<Entry>? widePairs = null)
    {
        int count = outputs.Append(One).Max() + 1;
        var adjoints = new int[count];
        bool[] isWide = widePairs is null ? new bool[count] : kernel.FindWide(count);

        // The weight of each pair is kept with the node that the sweep opens first. It never opens an input.
        var pairs = new Dictionary<int, int>?[count];
        int Rank(int node) => kernel.Nodes[node].Code == Code.Input ? node - count : node;
        void Add(int a, int b, int outer, int inner)
        {
            (a, b) = Rank(a) >= Rank(b) ? (a, b) : (b, a);
            Dictionary<int, int> row = pairs[a] ??= [];
            row[b] = kernel.Chain(outer, inner, row.GetValueOrDefault(b));
        }

        for (int i = 0; i < outputs.Length; i++)
        {
            adjoints[outputs[i]] = kernel.MultiplyAdd(One, seeds[i], adjoints[outputs[i]]);
        }

        for (int node = count - 1; node > One; node--)
        {
            if (kernel.Degree(node) == 0 || kernel.Nodes[node].Code == Code.Input || (adjoints[node] == Zero && pairs[node] is null))
            {
                continue;
            }

            var slopes = kernel.Slopes(node);
            foreach (var (other, weight) in pairs[node] ?? [])
            {
                if (slopes.Count > 1 && isWide[node] && isWide[other])
                {
                    widePairs?.Add(new Entry(node, other, weight));
                    continue;
                }

                for (int i = 0; i < slopes.Count; i++)
                {
                    var (operand, slope) = slopes[i];
                    if (other != node)
                    {
                        Add(operand, other, operand == other ? kernel.Scale(2, weight) : weight, slope);
                    }

                    for (int j = i; other == node && j < slopes.Count; j++)
                    {
                        Add(operand, slopes[j].Operand, kernel.Chain(weight, slope), slopes[j].Slope);
                    }
                }
            }

            pairs[node] = null;
            if (adjoints[node] != Zero)
            {
                kernel.Curvatures(node).ForEach(entry => Add(entry.Row, entry.Column, adjoints[node], entry.Node));
                slopes.ForEach(edge => adjoints[edge.Operand] = kernel.Chain(adjoints[node], edge.Slope, adjoints[edge.Operand]));
            }
        }

        return
        [
            .. pairs.SelectMany((row, node) => (row ?? []).Where(pair => pair.Value != Zero)
                .Select(pair => new Entry(kernel.Nodes[pair.Key].A, kernel.Nodes[node].A, pair.Value))),
        ];
    }

    /// <summary>A node's derivative by each distinct operand that varies.</summary>
    private static List<(int Operand, int Slope)> Slopes(this Kernel kernel, int node)
    {
        List<(int Operand, int Slope)> slopes = [];
        int[] operands = kernel.Operands(node);
        for (int i = 0; i < operands.Length; i++)
        {
            if (kernel.Degree(operands[i]) > 0 && kernel.Slope(node, i) is not Zero and var slope)
            {
                int same = slopes.FindIndex(edge => edge.Operand == operands[i]);
                slopes.Add((operands[i], same < 0 ? slope : kernel.MultiplyAdd(One, slope, slopes[same].Slope)));
                slopes.RemoveRange(Math.Max(same, 0), same < 0 ? 0 : 1);
            }
        }

        return slopes;
    }

    /// <summary>A node's second derivatives by its operands, as pairs.</summary>
    private static List<Entry> Curvatures(this Kernel kernel, int node)
    {
        List<Entry> entries = [];
        int[] operands = kernel.Operands(node);
        for (int i = 0; i < operands.Length; i++)
        {
            for (int j = i; j < operands.Length && kernel.Degree(operands[i]) > 0; j++)
            {
                if (kernel.Degree(operands[j]) > 0 && kernel.Curvature(node, i, j) is not Zero and var second)
                {
                    entries.Add(new Entry(operands[i], operands[j], i < j && operands[i] == operands[j] ? kernel.Scale(2, second)
                        : second));
                }
            }
        }

        return entries;
    }

    private static int Slope(this Kernel kernel, int node, int operand) => kernel.Nodes[node] switch
    {
        (Code.MultiplyAdd, var a, var b, _) => operand == 0 ? b : operand == 1 ? a : One,
        (Code.Divide, _, var b, _) => kernel.MultiplyAdd(kernel.Emit(Code.Divide, One, b), operand == 0 ? One : kernel.Scale(-1, node)),
        (Code.Sqrt, _, _, _) => kernel.Emit(Code.Divide, kernel.Constant(0.5), node),
        (Code.Exp, _, _, _) => node,
        (Code.Log, var a, _, _) => kernel.Emit(Code.Divide, One, a),
        (Code.Sin, var a, _, _) => kernel.Emit(Code.Cos, a),
        (Code.Cos, var a, _, _) => kernel.Scale(-1, kernel.Emit(Code.Sin, a)),
        (Code.Softplus, var a, _, _) => kernel.Emit(Code.Logistic, a),
        var (_, site, _, _) => kernel.Sites[site].Operation?.Operator.IsComparison() == true ? Zero : kernel.Partial(node, 1 + operand),
    };

    private static int Curvature(this Kernel kernel, int node, int i, int j)
    {
        int Product(double factor, int a, int b) => kernel.MultiplyAdd(kernel.Scale(factor, a), b);
        return kernel.Nodes[node] switch
        {
            (Code.MultiplyAdd, _, _, _) => (i, j) == (0, 1) ? One : Zero,
            (Code.Divide, _, _, _) => j == 0 ? Zero : Product(-1 - i, kernel.Slope(node, i), kernel.Slope(node, 0)),
            (Code.Sqrt, var a, _, _) => kernel.Emit(Code.Divide, kernel.Scale(-0.5, kernel.Slope(node, 0)), a),
            (Code.Exp, _, _, _) => node,
            (Code.Log, _, _, _) => Product(-1, kernel.Slope(node, 0), kernel.Slope(node, 0)),
            (Code.Sin or Code.Cos, _, _, _) => kernel.Scale(-1, node),
            (Code.Softplus, var a, _, _) => Product(1, kernel.Slope(node, 0), kernel.Emit(Code.Logistic, kernel.Scale(-1, a))),
            var (_, site, _, _) =>
                kernel.Sites[site] is { Operation.Shape: var shape } && (j == 0 ? shape.AA : i == 0 ? shape.AB : shape.BB) == 0
                ? Zero
                : kernel.Partial(node, 1 + (1 + i) * kernel.Sites[site].Arguments.Length + j),
        };
    }

    /// <summary>Each node's inputs are counted in the bits of a word, so beyond 64 some count as one.</summary>
    private static bool[] FindWide(this Kernel kernel, int count)
    {
        var bits = new ulong[count];
        for (int node = 0; node < count; node++)
        {
            bits[node] = kernel.Degree(node) > 0 && kernel.Nodes[node] is (Code.Input, var input, _, _)
                ? 1UL << input
                : kernel.Operands(node).Aggregate(0UL, (all, operand) => all | bits[operand]);
        }

        return Array.ConvertAll(bits, word => BitOperations.PopCount(word) >= Wide);
    }
}
