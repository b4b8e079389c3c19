using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Kernels;

/// <summary>One formula in its own few inputs, as a graph in which equal nodes are one. A node is its index.</summary>
/// <remarks>Derivatives are further nodes of the same graph. Lock it to add any while other threads may.</remarks>
internal sealed class Kernel
{
    public const int Zero = 0, One = 1;

    private readonly Dictionary<Node, int> known = [];
    private readonly Dictionary<double, int> knownConstants = [];
    private readonly List<(int Degree, bool IsUniform)> traits = [];

    public Kernel() => _ = (Constant(0), Constant(1));

    /// <summary>Each after its operands.</summary>
    public List<Node> Nodes { get; } = [];

    public List<double> Constants { get; } = [];

    public List<Site> Sites { get; } = [];

    /// <summary>The node of each input.</summary>
    public List<int> Inputs { get; } = [];

    /// <summary>0 for data, 1 if it is linear in the inputs that vary, and otherwise 2.</summary>
    public int Degree(int node) => traits[node].Degree;

    /// <summary>Whether it is the same for all the terms of a block, and so is computed once.</summary>
    public bool IsUniform(int node) => traits[node].IsUniform;

    /// <param name="varies">Whether it depends on the variables, so that derivatives by it are wanted.</param>
    /// <param name="isUniform">See <see cref="IsUniform"/>.</param>
    public int Input(bool varies, bool isUniform = false)
    {
        Inputs.Add(Append(new(Code.Input, Inputs.Count), varies ? 1 : 0, isUniform));
        return Inputs[^1];
    }

    public int Constant(double value)
    {
        if (!knownConstants.TryGetValue(value, out int node))
        {
            node = knownConstants[value] = Append(new(Code.Constant, Constants.Count), degree: 0, isUniform: true);
            Constants.Add(value);
        }

        return node;
    }

    /// <summary>An operator of the table. One with a single operand has its number for b.</summary>
    public int Apply(Operator op, int a, int b) => op switch
    {
        Operator.Multiply or Operator.Scale => MultiplyAdd(a, b),
        Operator.Square => MultiplyAdd(a, a),
        Operator.SmallPower => Enumerable.Repeat(a, (int)Constants[Nodes[b].A]).Aggregate((power, next) => MultiplyAdd(power, next)),
        Operator.Divide => IsUniform(b) ? MultiplyAdd(a, Emit(Code.Divide, One, b)) : Emit(Code.Divide, a, b),
        Operator.Reciprocal => Emit(Code.Divide, One, a),
        Operator.Sqrt => Emit(Code.Sqrt, a),
        Operator.Exp => Emit(Code.Exp, a),
        Operator.Log => Emit(Code.Log, a),
        Operator.Sin => Emit(Code.Sin, a),
        Operator.Cos => Emit(Code.Cos, a),
        Operator.Softplus => Emit(Code.Softplus, a),
        _ => Call(new Site(OperatorTable.Of(op), null, [a, b])),
    };

    public int Call(Callable function, int[] arguments) => Call(new Site(null, function, arguments));

    public int Scale(double factor, int node) => MultiplyAdd(Constant(factor), node);

    /// <summary>ab + c.</summary>
    public int MultiplyAdd(int a, int b, int c = Zero)
    {
        (a, b) = IsConstant(b) ? (b, a) : (a, b);
        if (a == Zero || (a == One && c == Zero))
        {
            return a == Zero ? c : b;
        }

        if (IsConstant(a) && IsConstant(b) && c == Zero)
        {
            return Constant(Constants[Nodes[a].A] * Constants[Nodes[b].A]);
        }

        // A weight joins the uniform factor of a product, which saves a pass over the block.
        if (IsUniform(a) && !IsUniform(b) && Nodes[b] is (Code.MultiplyAdd, var first, var second, Zero)
            && (IsUniform(first) || IsUniform(second)))
        {
            return IsUniform(first) ? MultiplyAdd(MultiplyAdd(a, first), second, c) : MultiplyAdd(MultiplyAdd(a, second), first, c);
        }

        return Emit(Code.MultiplyAdd, a, b, c);
    }

    /// <summary>outer × inner + sum, by the rule of <see cref="Code.Chain"/>.</summary>
    public int Chain(int outer, int inner, int sum = Zero) =>
        IsFiniteConstant(outer) || IsFiniteConstant(inner) ? MultiplyAdd(outer, inner, sum)
        : Emit(Degree(inner) == 0 ? Code.ChainByData : Code.Chain, outer, inner, sum);

    /// <summary>A node whose A, B and C are all nodes.</summary>
    public int Emit(Code code, int a, int b = Zero, int c = Zero)
    {
        int degree = code is Code.MultiplyAdd or Code.Chain or Code.ChainByData ? Math.Max(Degree(a) + Degree(b), Degree(c))
            : code == Code.Divide ? Degree(a) + 2 * Degree(b)
            : 2 * Degree(a);
        return Find(new Node(code, a, b, c), Math.Min(degree, 2), IsUniform(a) && IsUniform(b) && IsUniform(c));
    }

    public int Partial(int call, int result) => Find(new Node(Code.Partial, call, result), Degree(call), IsUniform(call));

    public int[] Operands(int node) => Nodes[node] switch
    {
        (Code.Input or Code.Constant, _, _, _) => [],
        (Code.Call, var site, _, _) => Sites[site].Arguments,
        (Code.Partial, var call, _, _) => [call],
        var (_, a, b, c) => [a, b, c],
    };

    private bool IsConstant(int node) => Nodes[node].Code == Code.Constant;

    private bool IsFiniteConstant(int node) => IsConstant(node) && double.IsFinite(Constants[Nodes[node].A]);

    private int Call(Site site)
    {
        Sites.Add(site);
        int degree = Array.TrueForAll(site.Arguments, argument => Degree(argument) == 0) ? 0
            : site.Operation?.Operator == Operator.When && Degree(site.Arguments[0]) == 0 ? Degree(site.Arguments[1])
            : 2;
        return Append(new(Code.Call, Sites.Count - 1), degree, Array.TrueForAll(site.Arguments, IsUniform));
    }

    private int Find(Node node, int degree, bool isUniform) =>
        known.TryGetValue(node, out int index) ? index : known[node] = Append(node, degree, isUniform);

    private int Append(Node node, int degree, bool isUniform)
    {
        Nodes.Add(node);
        traits.Add((degree, isUniform));
        return Nodes.Count - 1;
    }
}
