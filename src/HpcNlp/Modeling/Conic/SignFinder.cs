using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>Tells the sign that a model's bounds, or one of its rows, impose on a function.</summary>
internal sealed class SignFinder(ModelProblem model, PartFinder finder)
{
    /// <summary>Two ways of writing one function differ by at most this fraction.</summary>
    private const double Rounding = 8 * Vectors.Epsilon;

    private readonly Parts row = new();

    /// <summary>The linear rows, by their first and last variables.</summary>
    private ILookup<(int, int), int> Rows => field ??= Enumerable.Range(0, model.ConstraintCount)
        .Where(i => model.Tape.Constraints[i].Degree == 1).ToLookup(i => Ends(Open(i)));

    /// <summary>The rows that are a multiple of one slot plus a constant, by that slot.</summary>
    private ILookup<int, int> CurvedRows => field ??= model.Tape.CurvedRows
        .Where(i => model.Tape.Constraints[i] is { Variables: [], Products: [], Terms: [_] })
        .ToLookup(i => model.Tape.Constraints[i].Terms[0].Slot);

    /// <summary>The same as <see cref="SignOf"/> for a slot that is not affine.</summary>
    public int SignOfCurved(int slot) => CurvedRows[slot]
        .Select(i => SignBySides(i, 1 / model.Tape.Constraints[i].Terms[0].Weight, model.Tape.Constraints[i].Constant, constant: 0))
        .FirstOrDefault(sign => sign != 0);

    /// <summary>+1 if an affine function cannot be negative, −1 if it cannot be positive, and 0 if neither is known.</summary>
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

    private static (int, int) Ends(Parts function) =>
        function.Linear is [] ? (-1, -1) : (function.Linear[0].Slot, function.Linear[^1].Slot);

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
        return own.Count == other.Count && own.Zip(other, IsAlike).All(isAlike => isAlike)
            ? SignBySides(i, ratio, row.Constant, function.Constant)
            : 0;
    }

    /// <summary>The sign of constant + ratio · (row i − its own constant).</summary>
    private int SignBySides(int i, double ratio, double rowConstant, double constant)
    {
        double atLower = constant + ratio * (model.ConstraintLower[i] - rowConstant);
        double atUpper = constant + ratio * (model.ConstraintUpper[i] - rowConstant);
        double noise = Rounding * Math.Abs(constant);
        return Math.Min(atLower, atUpper) >= -noise ? 1 : Math.Max(atLower, atUpper) <= noise ? -1 : 0;
    }
}
