namespace HpcNlp.TestProblems.Planted;

/// <summary>A sparse affine function of the natural variables.</summary>
public sealed record Form(int[] Columns, double[] Weights, double Constant = 0)
{
    public double Value(double[] z)
    {
        double sum = Constant;
        for (int k = 0; k < Columns.Length; k++)
        {
            sum += Weights[k] * z[Columns[k]];
        }

        return sum;
    }

    /// <summary>The size of its terms, without cancellation.</summary>
    public double Size(double[] z) => Columns.Zip(Weights, (j, weight) => Math.Abs(weight * z[j])).Sum();

    /// <summary>The same slopes, with a given value at a point.</summary>
    public Form Through(double[] z, double value) => this with { Constant = Constant + value - Value(z) };

    public void AddSlopes(double factor, Span<double> gradient)
    {
        for (int k = 0; k < Columns.Length; k++)
        {
            gradient[Columns[k]] += factor * Weights[k];
        }
    }

    public Expression Formula(Expression[] z) => Expression.Dot(Weights, Array.ConvertAll(Columns, j => z[j])) + Constant;
}

/// <summary>A shape of some forms, and so a convex function.</summary>
public sealed record Term(Shape Shape, params Form[] Arguments)
{
    public double Value(double[] z) => Shape.Value(Array.ConvertAll(Arguments, form => form.Value(z)));

    public double Size(double[] z) => Arguments.Sum(form => form.Size(z));

    public Expression Formula(Expression[] z) => Shape.Formula(Array.ConvertAll(Arguments, form => form.Formula(z)));
}

/// <summary>lower ≤ Σ terms ≤ upper. Only a linear row has a lower side.</summary>
/// <param name="Lower">The lower side.</param>
/// <param name="Terms">The terms.</param>
/// <param name="Upper">The upper side.</param>
/// <param name="Multiplier">Its weight in the Lagrangian at the planted point: positive on the upper side.</param>
public sealed record Row(double Lower, Term[] Terms, double Upper, double Multiplier = 0)
{
    public bool IsLinear => Array.TrueForAll(Terms, term => ReferenceEquals(term.Shape, Shape.Line));

    public double Value(double[] z) => Terms.Sum(term => term.Value(z));
}
