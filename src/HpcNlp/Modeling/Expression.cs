using HpcNlp.Modeling;
using HpcNlp.Modeling.Functions;

namespace HpcNlp;

/// <summary>A formula in the variables and parameters of one <see cref="Model"/>.</summary>
/// <remarks>
/// Expressions never change, so one can be used in many places, and is then evaluated once. Write
/// <c>using static HpcNlp.Expression;</c> to call <c>Exp(x)</c>, <c>Dot(a, x)</c> and the rest by their short names.
/// </remarks>
public partial class Expression
{
    private static readonly double[] Plus = [1, 1], Minus = [1, -1];

    [ThreadStatic]
    private static int made;

    /// <summary>Nodes that were made together hash together, which keeps a table of them in the cache.</summary>
    private readonly int hash = made++;

    private protected Expression(Operator op, Model? owner, double number = 0)
    {
        (Operator, Owner, Number, Operands, Weights) = (op, owner, number, [], []);
        Contents = op switch
        {
            Operator.Variable => Contents.Variables,
            Operator.Parameter => Contents.Parameters,
            Operator.Column => Contents.Columns,
            _ => Contents.None,
        };
    }

    private protected Expression(Operator op, Contents contents)
        : this(op, owner: null) => Contents = contents;

    /// <summary>Creates a node that keeps the arrays it is given.</summary>
    internal Expression(Operator op, Expression[] operands, double[] weights, double number = 0)
    {
        (Operator, Operands, Weights, Number) = (op, operands, weights, number);
        foreach (var operand in operands)
        {
            ArgumentNullException.ThrowIfNull(operand);
            Owner ??= operand.Owner;
            Contents |= operand.Contents;
            if (operand.Owner is not null && operand.Owner != Owner)
            {
                throw new ArgumentException($"{operand.Describe()} belongs to another model than the rest of the expression.");
            }
        }

        Contents |= op.IsKink() && Holds(Contents.Variables) ? Contents.Kinks : IsNorm ? Contents.Norms : Contents.None;
    }

    internal Operator Operator { get; }

    /// <summary>The model of the variables and parameters within; null if there are none.</summary>
    internal Model? Owner { get; private set; }

    internal Contents Contents { get; private set; }

    internal Expression[] Operands { get; }

    internal double[] Weights { get; }

    /// <summary>The value of a constant, or a constant exponent.</summary>
    internal double Number { get; }

    internal bool IsConstant => Operator == Operator.Constant;

    /// <summary>A constant.</summary>
    /// <exception cref="ArgumentException">The value is NaN.</exception>
    public static implicit operator Expression(double value) =>
        double.IsNaN(value) ? throw new ArgumentException("A constant in an expression is NaN.", nameof(value)) : Constant(value);

    /// <summary>The sum.</summary>
    public static Expression operator +(Expression left, Expression right) => Combine(Plus, [left, right]);

    /// <summary>The difference.</summary>
    public static Expression operator -(Expression left, Expression right) => Combine(Minus, [left, right]);

    /// <summary>The negative.</summary>
    public static Expression operator -(Expression value) => Scale(-1, value);

    /// <summary>The product.</summary>
    public static Expression operator *(Expression left, Expression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        if (left.IsConstant || right.IsConstant)
        {
            return left.IsConstant ? Scale(left.Number, right) : Scale(right.Number, left);
        }

        var ((leftFactor, a), (rightFactor, b)) = (left.SplitFactor(), right.SplitFactor());
        return Scale(leftFactor * rightFactor, ReferenceEquals(a, b) ? Square(a) : Apply(Operator.Multiply, a, b));
    }

    /// <summary>The quotient.</summary>
    public static Expression operator /(Expression left, Expression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        return (left.IsConstant, right.IsConstant) switch
        {
            (true, false) => Scale(left.Number, Apply(Operator.Reciprocal, right)),
            (false, true) when double.IsFinite(1 / right.Number) => Scale(1 / right.Number, left),
            _ => Apply(Operator.Divide, left, right),
        };
    }

    /// <summary>The relation left ≤ right.</summary>
    public static Relation operator <=(Expression left, Expression right) => new(left, RelationKind.AtMost, right);

    /// <summary>The relation left ≥ right.</summary>
    public static Relation operator >=(Expression left, Expression right) => new(left, RelationKind.AtLeast, right);

    /// <summary>The relation left = right. To test for null, use <c>is null</c>.</summary>
    public static Relation operator ==(Expression left, Expression right) => new(left, RelationKind.Equal, right);

    /// <summary>Not a relation that a smooth solver can hold. C# wants it declared beside ==.</summary>
    [Obsolete("A constraint cannot say 'not equal'. To test for null, use 'is not null'.", error: true)]
    public static Relation operator !=(Expression left, Expression right) => throw new NotSupportedException();

    /// <summary>Whether the two are the same object.</summary>
    public override bool Equals(object? obj) => ReferenceEquals(this, obj);

    /// <inheritdoc/>
    public override int GetHashCode() => hash;

    internal bool Holds(Contents contents) => (Contents & contents) != 0;

    /// <summary>The same operation on other operands.</summary>
    internal Expression With(Expression[] operands) =>
        this is CallExpression call ? new CallExpression(call.Function, operands) : new Expression(Operator, operands, Weights, Number);

    /// <summary>A constant that may be NaN, as the folded square root of a negative number is.</summary>
    internal static Expression Constant(double value) => new(Operator.Constant, owner: null, value);

    internal static Expression Apply(Operator op, Expression operand) => Raise(op, operand, exponent: 0);

    /// <summary>A function of one operand that holds its exponent, where <c>Apply</c> would make it a second operand.</summary>
    private static Expression Raise(Operator op, Expression operand, double exponent)
    {
        ArgumentNullException.ThrowIfNull(operand);
        return operand.IsConstant ? Constant(OperatorTable.Of(op).Evaluate(operand.Number, exponent)) : new(op, [operand], [], exponent);
    }

    internal static Expression Apply(Operator op, Expression left, Expression right)
    {
        var node = new Expression(op, [left, right], []);
        return left.IsConstant && right.IsConstant ? Constant(OperatorTable.Of(op).Evaluate(left.Number, right.Number)) : node;
    }

    /// <summary>Σ weightsᵢ termsᵢ, as a node that keeps both arrays.</summary>
    internal static Expression Combine(double[] weights, Expression[] terms)
    {
        var node = new Expression(Operator.Sum, terms, weights);
        var total = 0.0;
        for (var i = 0; i < terms.Length; i++)
        {
            if (!terms[i].IsConstant)
            {
                return node;
            }

            total += weights[i] * terms[i].Number;
        }

        return Constant(total);
    }

    /// <summary>Chooses by a condition that is 0 for false.</summary>
    internal static Expression Choose(Expression condition, Expression whenTrue, Expression whenFalse) =>
        Apply(Operator.When, condition, whenTrue) + Apply(Operator.When, Apply(Operator.Equal, condition, 0), whenFalse);

    /// <summary>Names the first variable or parameter within, for a message.</summary>
    internal string Describe()
    {
        var node = this;
        while (Array.Find(node.Operands, operand => operand.Owner is not null) is { } inner)
        {
            node = inner;
        }

        return $"The {(node is Parameter ? "parameter" : node is Column ? "column" : node is Variable ? "variable" : "formula")} {node}";
    }

    private static Expression Scale(double factor, Expression value)
    {
        ArgumentNullException.ThrowIfNull(value);
        var (inner, rest) = value.SplitFactor();
        return factor * inner == 1 ? rest : Combine([factor * inner], [rest]);
    }

    /// <summary>Constant factors move outward, where they join the weights of a sum and cost nothing.</summary>
    private (double Factor, Expression Remainder) SplitFactor() =>
        Operator == Operator.Sum && Operands.Length == 1 ? (Weights[0], Operands[0]) : (1, this);
}
