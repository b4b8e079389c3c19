using HpcNlp.Modeling;

namespace HpcNlp;

internal enum RelationKind
{
    AtMost,
    AtLeast,
    Equal,
}

/// <summary>Two expressions joined by &lt;=, &gt;= or ==: a constraint to add, or a condition to test.</summary>
public sealed class Relation
{
    private readonly Expression left, right;
    private readonly RelationKind kind;

    internal Relation(Expression left, RelationKind kind, Expression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        (this.left, this.kind, this.right) = (left, kind, right);
    }

    /// <summary>1 where the relation holds, and 0 elsewhere.</summary>
    internal Expression Truth => kind switch
    {
        RelationKind.AtMost => Expression.Apply(Operator.LessOrEqual, left, right),
        RelationKind.AtLeast => Expression.Apply(Operator.LessOrEqual, right, left),
        _ => Expression.Apply(Operator.Equal, left, right),
    };

    /// <summary>The form lower ≤ body ≤ upper. A constant side becomes the bound; with none, the body is left − right.</summary>
    internal (double Lower, Expression Body, double Upper) ToRange()
    {
        var mirrored = left.IsConstant && !right.IsConstant;
        var (body, side) = mirrored ? (right, left.Number) : right.IsConstant ? (left, right.Number) : (left - right, 0);
        return kind == RelationKind.Equal ? (side, body, side)
            : kind == RelationKind.AtMost != mirrored ? (double.NegativeInfinity, body, side)
            : (side, body, double.PositiveInfinity);
    }
}
