using HpcNlp.Modeling;

namespace HpcNlp;

public partial class Expression
{
    /// <summary>Whether it is the root of a sum of squares of the variables, which has no gradient where they are all 0.</summary>
    internal bool IsNorm => Operator == Operator.Sqrt && Holds(Contents.Variables) && SquaresOf(Operands[0]) is not null;

    /// <summary>|x|, which is not smooth at 0.</summary>
    public static Expression Abs(Expression x) => Apply(Operator.Abs, x);

    /// <summary>The Euclidean length of a vector. A solution may lie where it is 0, although it is not smooth there.</summary>
    public static Expression Norm(params IEnumerable<Expression> entries)
    {
        ArgumentNullException.ThrowIfNull(entries);
        return Sqrt(Sum(entries.Select(Square)));
    }

    /// <summary>The lesser of the two, which is not smooth where they are equal.</summary>
    public static Expression Min(Expression x, Expression y) => Extreme(Operator.Min, x, y);

    /// <summary>The greater of the two, which is not smooth where they are equal.</summary>
    public static Expression Max(Expression x, Expression y) => Extreme(Operator.Max, x, y);

    /// <summary>The least of one or more terms.</summary>
    public static Expression Min(IEnumerable<Expression> terms) => Extreme(Operator.Min, terms);

    /// <summary>The greatest of one or more terms.</summary>
    public static Expression Max(IEnumerable<Expression> terms) => Extreme(Operator.Max, terms);

    /// <summary>The terms of Σ wᵢaᵢ² with positive weights; or null, if the expression is anything else.</summary>
    internal static List<(double Weight, Expression Base)>? SquaresOf(Expression sum)
    {
        // Sums that share their parts could take exponential time.
        const int MostNodes = 1_000_000;
        List<(double, Expression)> squares = [];
        var pending = new Stack<(double Weight, Expression Node)>([(1, sum)]);
        for (int count = 0; pending.TryPop(out var next); count++)
        {
            var (weight, node) = next;
            if (node.Operator == Operator.Square && weight > 0)
            {
                squares.Add((weight, node.Operands[0]));
            }
            else if (count == MostNodes || (node.Operator != Operator.Sum && node is not { IsConstant: true, Number: 0 }))
            {
                return null;
            }

            for (int i = node.Operator == Operator.Sum ? node.Operands.Length - 1 : -1; i >= 0; i--)
            {
                pending.Push((weight * node.Weights[i], node.Operands[i]));
            }
        }

        return squares;
    }

    private static Expression Extreme(Operator op, IEnumerable<Expression> terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        return terms.Aggregate((Expression?)null, (most, term) => most is null ? term : Extreme(op, most, term))
            ?? throw new ArgumentException($"{op} needs at least one term.", nameof(terms));
    }

    /// <summary>
    /// A loop of s = Max(s, x) would make a chain, in which each link depends on all before it. So equal parts join first, like the
    /// carries of a binary counter, and the tree stays shallow. A node's number is its height.
    /// </summary>
    private static Expression Extreme(Operator op, Expression left, Expression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        double Height(Expression node) => node.Operator == op ? node.Number : 0;
        return Height(left) > Height(right) + 1 && Height(left.Operands[1]) < Height(left.Operands[0])
                ? Join(left.Operands[0], Extreme(op, left.Operands[1], right))
            : Height(right) > Height(left) + 1 && Height(right.Operands[0]) < Height(right.Operands[1])
                ? Join(Extreme(op, left, right.Operands[0]), right.Operands[1])
            : Join(left, right);

        Expression Join(Expression a, Expression b) =>
            a.IsConstant && b.IsConstant ? Apply(op, a, b) : new(op, [a, b], [], 1 + Math.Max(Height(a), Height(b)));
    }
}
