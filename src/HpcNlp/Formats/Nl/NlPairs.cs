namespace HpcNlp.Formats.Nl;

/// <summary>
/// States the complementarity constraints of a .nl file: F may be positive only where x is on its lower bound, and negative only on
/// its upper one. The new variables and rows follow the file's own.
/// </summary>
internal sealed class NlPairs(Model model)
{
    private readonly List<(Expression Product, string Name)> products = [];

    /// <summary>F less a new variable for each of its allowed signs, which must be 0.</summary>
    public Expression Split(Expression function, Variable x)
    {
        function = double.IsFinite(x.Lower) ? function - AddPart(x.Lower == 0 ? x : x - x.Lower, $"{x.Name}.lower") : function;
        return double.IsFinite(x.Upper) ? function + AddPart(x.Upper - x, $"{x.Name}.upper") : function;
    }

    /// <summary>Adds the rows that let each such variable be positive only where x is on that bound.</summary>
    public void AddProducts() => products.ForEach(one => model.AddConstraint(double.NegativeInfinity, one.Product, 0, one.Name));

    private Variable AddPart(Expression distance, string name)
    {
        Variable part = model.AddVariable(lower: 0, name: name);
        products.Add((distance * part, name));
        return part;
    }
}
