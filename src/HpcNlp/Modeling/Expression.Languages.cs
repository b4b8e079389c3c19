using System.Runtime.CompilerServices;

namespace HpcNlp;

// What F# needs, since it applies no conversion to an operand, has no covariance, and cannot overload a comparison. C# prefers
// the general forms, so its programs mean what they did without these.
public partial class Expression
{
    /// <summary>0, from which F#'s <c>Seq.sum</c> starts.</summary>
    public static Expression Zero { get; } = Constant(0);

    /// <summary>The sum.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator +(double left, Expression right) => (Expression)left + right;

    /// <summary>The sum.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator +(Expression left, double right) => left + (Expression)right;

    /// <summary>The difference.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator -(double left, Expression right) => (Expression)left - right;

    /// <summary>The difference.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator -(Expression left, double right) => left - (Expression)right;

    /// <summary>The product.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator *(double left, Expression right) => (Expression)left * right;

    /// <summary>The product.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator *(Expression left, double right) => left * (Expression)right;

    /// <summary>The quotient.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator /(double left, Expression right) => (Expression)left / right;

    /// <summary>The quotient.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression operator /(Expression left, double right) => left / (Expression)right;

    /// <summary>The sum of some variables.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression Sum(IEnumerable<Variable> terms) => Sum((IEnumerable<Expression>)terms);

    /// <summary>Σ coefficientsᵢ termsᵢ.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression Dot(double[] coefficients, Variable[] terms) => Dot(coefficients.AsSpan(), terms);

    /// <summary>Σ leftᵢ rightᵢ.</summary>
    [OverloadResolutionPriority(-1)]
    public static Expression Dot(Variable[] left, Variable[] right) => Dot((IReadOnlyList<Expression>)left, right);

    /// <summary>The relation this ≤ other.</summary>
    public Relation AtMost(Expression other) => this <= other;

    /// <summary>The relation this ≥ other.</summary>
    public Relation AtLeast(Expression other) => this >= other;

    /// <summary>The relation this = other.</summary>
    public Relation EqualTo(Expression other) => this == other;
}
