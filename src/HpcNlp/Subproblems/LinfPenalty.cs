namespace HpcNlp.Subproblems;

/// <summary>The cost μζ + ½νζ² of a largest violation ζ.</summary>
/// <param name="Linear">μ, which is positive.</param>
/// <param name="Quadratic">ν, which may be zero.</param>
public readonly record struct LinfPenalty(double Linear, double Quadratic = 0)
{
    internal double Cost(double violation) => violation * (Linear + Quadratic * violation / 2);

    internal double Slope(double violation) => Linear + Quadratic * violation;
}
