using HpcNlp.Modeling.Conic;
using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Lifting;

/// <summary>
/// The rows of a model that are sums of products which cannot be negative, and yet must not be positive. One factor of each product
/// must then be 0, and the feasible set has no interior.
/// </summary>
internal sealed class ComplementaryRows
{
    private readonly ModelProblem model;
    private readonly Tape tape;
    private readonly PartFinder finder;
    private readonly SignFinder signs;
    private readonly Parts factor = new();

    private ComplementaryRows(ModelProblem model)
    {
        (this.model, tape, finder) = (model, model.Tape, PartFinder.For(model));
        signs = new SignFinder(model, finder);
        foreach (int i in model.Functions.Compiled.RowsOfProducts)
        {
            Add(i);
        }
    }

    /// <summary>Each row, with the sign that it has.</summary>
    public List<(int Row, int Sign)> Rows { get; } = [];

    /// <summary>Null if there are none.</summary>
    public static ComplementaryRows? TryFind(ModelProblem model) =>
        Array.Exists(model.Functions.Compiled.RowsOfProducts, i => model.ConstraintLower[i] == 0 || model.ConstraintUpper[i] == 0)
            && new ComplementaryRows(model) is { Rows: [_, ..] } found
            ? found
            : null;

    /// <summary>Whether a row is nothing but products of two different factors.</summary>
    public static bool IsOfProducts(Tape tape, Polynomial row) => row is { Constant: 0, Variables: [] }
        && Array.TrueForAll(row.Products, product => product.First != product.Second)
        && Array.TrueForAll(
            row.Terms, term => term.Slot >= tape.LeafCount && tape.Code[term.Slot - tape.LeafCount].Operator == Operator.Multiply);

    /// <summary>The model with these rows, each times a weight, in its objective, and 0 in their places.</summary>
    public ModelProblem Penalize(double[] weights)
    {
        Expression[] rows = [.. model.Formulas.Rows];
        Expression sum = Expression.Combine(weights, [.. Rows.Select(one => rows[one.Row])]);
        Rows.ForEach(one => rows[one.Row] = 0);
        Expression objective = model.Formulas.Objective + sum;
        var problem = new ModelProblem(model.Formulas.Derive(model.VariableCount, objective, rows));
        problem.CopyFrom(model);
        problem.Data.CopyFrom(model.Data);
        foreach (var (i, _) in Rows)
        {
            (problem.ConstraintLower[i], problem.ConstraintUpper[i]) = (double.NegativeInfinity, double.PositiveInfinity);
        }

        return problem;
    }

    /// <summary>The largest product of each row, where the variables have some sizes. A factor that is not affine counts as 1.</summary>
    public IEnumerable<double> Sizes(double[] sizes)
    {
        double SizeOf(int slot) => tape.Degrees[slot] == 1 ? Open(slot).Linear.Max(term => Math.Abs(term.Weight) * sizes[term.Slot]) : 1;
        double SizeOfProduct(Product product) => Math.Abs(product.Weight) * SizeOf(product.First) * SizeOf(product.Second);
        return Rows.Select(one => ProductsOf(one.Row).Max(SizeOfProduct));
    }

    private void Add(int i)
    {
        var (lower, upper) = (model.ConstraintLower[i], model.ConstraintUpper[i]);
        int sign = 0;
        foreach (var (a, b, weight) in ProductsOf(i))
        {
            int own = lower == 0 || upper == 0 ? Math.Sign(weight) * SignOf(a) * SignOf(b) : 0;
            if (own == 0 || own == -sign)
            {
                return;
            }

            sign = own;
        }

        if ((sign > 0 ? upper : lower) == 0)
        {
            Rows.Add((i, sign));
        }
    }

    private IEnumerable<Product> ProductsOf(int row) => tape.Constraints[row].Products.Concat(
        from term in tape.Constraints[row].Terms
        let step = tape.Code[term.Slot - tape.LeafCount]
        select new Product(step.A, step.B, term.Weight));

    private int SignOf(int slot) => tape.Degrees[slot] != 1 ? signs.SignOfCurved(slot)
        : Open(slot) is { Linear: [_, ..] } && !finder.HasFailed ? signs.SignOf(factor)
        : 0;

    private Parts Open(int slot)
    {
        factor.Clear();
        finder.Add(slot, 1, factor);
        return factor;
    }
}
