using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>Tells the sign that a model's bounds, or one of its linear rows, impose on an affine function.</summary>
internal sealed class SignFinder(ModelProblem model, PartFinder finder)
{
    /// <summary>Two ways of writing one function differ by at most this fraction.</summary>
    private const double Rounding = 8 * Vectors.Epsilon;

    private readonly Parts row = new();

    /// <summary>The linear rows, by their first and last variables.</summary>
    private ILookup<(int, int), int> Rows => field ??= Enumerable.Range(0, model.ConstraintCount)
        .Where(i => model.Tape.Constraints[i].Degree == 1).ToLookup(i => Ends(Open(i)));

    /// <summary>+1 if it cannot be negative, −1 if it cannot be positive, and 0 if neither is known.</summary>
    public int SignOf(Parts function)
    {
        function.MergeLinear();
        double least = function.Constant, most = function.Constant;
        foreach (var (j, weight) in function.Linear)
        {
            least += weight == 0 ? 0 : weight * (weight > 0 ? model.Lower[j] : model.Upper[j]);
            most += weight == 0 ? 0 : weight * (weight > 0 ? model.Upper[j] : model.Lower[j]);
        }

        return least >= 0 ? 1
            : most <= 0 ? -1
            : Rows[Ends(function)].Select(i => SignByRow(function, i)).FirstOrDefault(sign => sign != 0);
    }

    private static (int, int) Ends(Parts function) => function.Linear is [] ? (-1, -1) : (function.Linear[0].Slot, function.Linear[^1].Slot);

    private Parts Open(int i)
    {
        row.Clear();
        finder.Add(model.Tape.Constraints[i], 1, row);
        row.MergeLinear();
        return row;
    }

    private int SignByRow(Parts function, int i)
    {
        List<Term> own = function.Linear, other = Open(i).Linear;
        double ratio = own[0].Weight / other[0].Weight;
        bool IsAlike(Term a, Term b) => a.Slot == b.Slot && Math.Abs(a.Weight - ratio * b.Weight) <= Rounding * Math.Abs(a.Weight);
        if (own.Count != other.Count || !own.Zip(other, IsAlike).All(isAlike => isAlike))
        {
            return 0;
        }

        double atLower = function.Constant + ratio * (model.ConstraintLower[i] - row.Constant);
        double atUpper = function.Constant + ratio * (model.ConstraintUpper[i] - row.Constant);
        double noise = Rounding * Math.Abs(function.Constant);
        return Math.Min(atLower, atUpper) >= -noise ? 1 : Math.Max(atLower, atUpper) <= noise ? -1 : 0;
    }
}
