using HpcNlp.Problems;

namespace HpcNlp.Modeling;

/// <summary>A model with constants in place of its fixed variables. They keep their places in x, and no function depends on them.</summary>
/// <remarks>In √(xy) with x fixed at 0, the chain rule gives ∞ · 0 for the slope by y too. The formula shows that it is 0.</remarks>
internal sealed class PinnedProblem : ModelProblem
{
    private readonly ModelProblem source;

    private PinnedProblem(ModelProblem source, Expression[] all)
        : base(source.Formulas.Derive(source.VariableCount, all[0], all[1..]))
    {
        this.source = source;
        CopyFrom(source);
        Data.CopyFrom(source.Data);
    }

    /// <summary>Null if no function holds a fixed variable.</summary>
    public static PinnedProblem? TryCreate(ModelProblem source)
    {
        var rebuilt = new Dictionary<Expression, Expression>(ReferenceEqualityComparer.Instance);
        bool IsPinned(Expression node) => node is Variable variable && source.IsFixed(variable.Index);
        Expression Latest(Expression node) => IsPinned(node) ? source.Lower[((Variable)node).Index] : rebuilt.GetValueOrDefault(node, node);
        Expression[] all = source.Formulas.All;
        foreach (Expression node in new ExpressionGraph(all, Contents.Variables).Order)
        {
            if (Array.Exists(node.Operands, operand => IsPinned(operand) || rebuilt.ContainsKey(operand)))
            {
                rebuilt[node] = Fold(node, Array.ConvertAll(node.Operands, Latest));
            }
        }

        return rebuilt.Count > 0 ? new PinnedProblem(source, Array.ConvertAll(all, Latest)) : null;
    }

    /// <summary>A product that has become 0 no longer shows where its other factor is undefined.</summary>
    public bool IsSourceDefinedAt(ReadOnlySpan<double> x)
    {
        var rows = new double[ConstraintCount];
        source.Constraints(x, rows);
        return double.IsFinite(source.Objective(x)) && Vectors.AreFinite(rows);
    }

    /// <summary>The bound multipliers of a result, with ∇f − Jᵀy of the first formulas for the fixed variables.</summary>
    public double[] CompleteMultipliers(ReadOnlySpan<double> x, ReadOnlySpan<double> multipliers, ReadOnlySpan<double> boundMultipliers)
    {
        Expression lagrangian = Expression.Combine([1, .. multipliers.ToArray().Select(y => -y)], source.Formulas.All);
        var problem = new ModelProblem(source.Formulas.Derive(VariableCount, lagrangian, []));
        problem.Data.CopyFrom(source.Data);
        var slopes = new double[VariableCount];
        problem.TryGradient(x, slopes);
        this.DropUndefinedSlopes(slopes);
        return [.. boundMultipliers.ToArray().Select((z, j) => this.IsFixed(j) ? slopes[j] : z)];
    }

    public override string VariableName(int index) => source.VariableName(index);

    public override string ConstraintName(int index) => source.ConstraintName(index);

    /// <summary>A node with other operands, as a constant if they make it one.</summary>
    private static Expression Fold(Expression node, Expression[] operands) => (node.Operator, operands) switch
    {
        (Operator.Multiply or Operator.Divide, [{ IsConstant: true, Number: 0 }, { IsConstant: false }]) => 0,
        (Operator.Multiply, [{ IsConstant: false }, { IsConstant: true, Number: 0 }]) => 0,
        (Operator.Sum, _) => Expression.Combine(node.Weights, operands),
        _ when OperatorTable.Find(node.Operator) is { } operation && Array.TrueForAll(operands, operand => operand.IsConstant) =>
            Expression.Constant(operation.Evaluate(operands[0].Number, operands.Length > 1 ? operands[1].Number : node.Number)),
        _ => node.With(operands),
    };
}
