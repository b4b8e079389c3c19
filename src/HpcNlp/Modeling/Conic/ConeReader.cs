using HpcNlp.Cones;
using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>
/// Restates a model as a <see cref="ConeProgram"/>, if it is made of affine functions, their squares, norms and kinks in a convex way.
/// Each norm or kink becomes a new variable that bounds it. The model's own variables come first.
/// </summary>
internal sealed class ConeReader
{
    private readonly ModelProblem model;
    private readonly Tape tape;
    private readonly PartFinder finder;
    private readonly SignFinder signs;
    private readonly ConeBuilder builder = new();

    /// <summary>The slot that each new variable bounds, and the variable of each such slot.</summary>
    private readonly List<int> corners = [];
    private readonly Dictionary<int, int> variables = [];

    /// <summary>The function that is being read, the argument of one of its corners, and an affine function within that.</summary>
    private readonly Parts function = new(), argument = new(), factor = new();

    /// <summary>Whether there is a cone with an apex. Without one, the model is smooth once its kinks are lifted.</summary>
    private bool hasApex;

    private ConeReader(ModelProblem model)
    {
        (this.model, tape) = (model, model.Tape);
        finder = PartFinder.For(model);
        signs = new SignFinder(model, finder);
    }

    /// <summary>The program with the model's present data, and the source of each row. P is yet to be shown convex.</summary>
    public static (ConeProgram Program, Source[] Sources)? TryRead(ModelProblem model) => new ConeReader(model).TryRead();

    private (ConeProgram, Source[])? TryRead()
    {
        int m = model.ConstraintCount;
        for (int i = 0; i < m; i++)
        {
            if (!TryAddSides(tape.Constraints[i], i, model.ConstraintLower[i], model.ConstraintUpper[i]))
            {
                return null;
            }
        }

        for (int j = 0; j < model.VariableCount; j++)
        {
            if (double.IsFinite(model.Lower[j]) || double.IsFinite(model.Upper[j]))
            {
                TryAddSides(tape.AsPolynomial(j), m + j, model.Lower[j], model.Upper[j]);
            }
        }

        Parts objective = ReadObjective();
        for (int k = 0; k < corners.Count; k++)
        {
            if (!TryBound(corners[k], model.VariableCount + k))
            {
                return null;
            }
        }

        return hasApex && !finder.HasFailed ? builder.Build(model.VariableCount + corners.Count, objective) : null;
    }

    private Parts ReadObjective()
    {
        var objective = new Parts();
        finder.Add(tape.Objective, model.Maximize ? -1 : 1, objective);
        LiftCorners(objective);
        bool hasProducts = objective.Products.Count > 0;
        foreach (var (slot, weight) in objective.Squares)
        {
            if (weight > 0 && !hasProducts)
            {
                builder.Squares.Add(Open(slot, factor), Math.Sqrt(2 * weight), Source.None);
            }
            else
            {
                objective.Products.Add(new Product(slot, slot, weight));
            }
        }

        foreach (var (first, second, weight) in objective.Products)
        {
            Parts a = Open(first, argument), b = Open(second, factor);
            objective.Constant += weight * a.Constant * b.Constant;
            b.Linear.ForEach(term => objective.Linear.Add(term with { Weight = weight * a.Constant * term.Weight }));
            foreach (var (i, slope) in a.Linear)
            {
                objective.Linear.Add(new Term(i, weight * b.Constant * slope));
                foreach (var (j, other) in b.Linear)
                {
                    builder.Products.Add(new Product(Math.Min(i, j), Math.Max(i, j), weight * slope * other));
                }
            }
        }

        return objective;
    }

    private bool TryAddSides(Polynomial body, int index, double lower, double upper)
    {
        if (lower == upper)
        {
            function.Clear(-lower);
            finder.Add(body, 1, function);
            builder.Equations.Add(function, 1, new Source(index, 1));
            return function.IsAffine && !finder.HasFailed;
        }

        return TryAddSide(body, new Source(index, 1), Sides.Lower(lower, upper))
            && TryAddSide(body, new Source(index, -1), Sides.Upper(upper, lower));
    }

    private bool TryAddSide(Polynomial body, Source source, double side)
    {
        if (double.IsInfinity(side))
        {
            return true;
        }

        function.Clear(source.Sign * side);
        finder.Add(body, -source.Sign, function);
        return !finder.HasFailed && TryAddFunction(source);
    }

    /// <summary>Adds the constraint that the function is at most 0.</summary>
    private bool TryAddFunction(Source source)
    {
        if (function is { Squares: [], Products: [], Corners: [var (slot, weight)] } && OperatorOf(slot) == Operator.Sqrt)
        {
            builder.ConeRows.Add(function, -1, source);
            return TryAddTail(Open(tape.Code[slot - tape.LeafCount].A, argument), weight, ConeForm.Plain);
        }

        LiftCorners(function);
        if (function.IsAffine)
        {
            builder.Inequalities.Add(function, -1, source);
            return true;
        }

        source = source with { IsSquared = true };
        int negative = function.Squares.Count(square => square.Weight < 0);
        if (negative == 0 && function.Products is [])
        {
            AddParabola(source);
            return true;
        }

        return function.Linear is [] && negative + function.Products.Count == 1
            && (negative == 1 ? TryAddSquaredHead(source) : TryAddRotatedHead(source))
            && TryAddTail(function, 1, negative == 1 ? ConeForm.Plain : ConeForm.Rotated);
    }

    /// <summary>‖u‖² ≤ a. For a constant a, that is a ball.</summary>
    private void AddParabola(Source source)
    {
        bool isBall = function.Linear is [] && function.Constant < 0;
        if (isBall)
        {
            builder.ConeRows.Add(function, 0, source, Math.Sqrt(-function.Constant));
        }
        else
        {
            builder.ConeRows.Add(function, -0.5, source);
            builder.ConeRows.Add(function, -0.5, Source.None);
        }

        AddSquares(function, 1);
        builder.EndCone(isBall ? ConeForm.Plain : ConeForm.Parabola);
    }

    /// <summary>‖u‖² ≤ t², where t has one sign.</summary>
    private bool TryAddSquaredHead(Source source)
    {
        int k = function.Squares.FindIndex(square => square.Weight < 0);
        var (slot, weight) = function.Squares[k];
        function.Squares.RemoveAt(k);
        int sign = signs.SignOf(Open(slot, factor));
        builder.ConeRows.Add(factor, sign * Math.Sqrt(-weight), source);
        return sign != 0;
    }

    /// <summary>‖u‖² ≤ pq, where p and q each have one sign. That product is ((p + q)/2)² − ((p − q)/2)².</summary>
    private bool TryAddRotatedHead(Source source)
    {
        var (first, second, weight) = function.Products[0];
        function.Products.Clear();
        int p = signs.SignOf(Open(first, factor)), q = signs.SignOf(Open(second, factor));
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            factor.Clear();
            finder.Add(first, p, factor);
            finder.Add(second, sign * q, factor);
            builder.ConeRows.Add(factor, Math.Sqrt(Math.Abs(weight)) / 2, sign > 0 ? source : Source.None);
        }

        return weight * p * q < 0 && function.Squares.Count > 0;
    }

    /// <summary>Ends a cone with a multiple of the root of a function, if that is a sum of squares.</summary>
    private bool TryAddTail(Parts sum, double weight, ConeForm form)
    {
        if (sum is not { Linear: [], Products: [], Corners: [], Squares: [_, ..], Constant: >= 0 }
            || !sum.Squares.TrueForAll(square => square.Weight >= 0))
        {
            return false;
        }

        AddSquares(sum, weight);
        if (sum.Constant > 0)
        {
            builder.ConeRows.Add(sum, 0, Source.None, weight * Math.Sqrt(sum.Constant));
        }

        hasApex |= sum.Constant == 0;
        builder.EndCone(form);
        return true;
    }

    private void AddSquares(Parts sum, double weight)
    {
        foreach (Term square in sum.Squares)
        {
            builder.ConeRows.Add(Open(square.Slot, factor), weight * Math.Sqrt(square.Weight), Source.None);
        }
    }

    private void LiftCorners(Parts parts)
    {
        foreach (var (slot, weight) in parts.Corners)
        {
            if (variables.TryAdd(slot, model.VariableCount + corners.Count))
            {
                corners.Add(slot);
            }

            parts.Linear.Add(new Term(variables[slot], weight));
        }

        parts.Corners.Clear();
    }

    /// <summary>Makes a new variable at least its norm or each of its pieces; for a minimum, at most each piece.</summary>
    private bool TryBound(int slot, int variable)
    {
        var (op, a, b) = tape.Code[slot - tape.LeafCount];
        int convexity = op == Operator.Min ? -1 : 1;
        bool TryAddPiece(int piece, int sign)
        {
            function.Clear();
            function.Linear.Add(new Term(variable, -convexity));
            finder.Add(piece, sign, function);
            return TryAddFunction(Source.None);
        }

        return op switch
        {
            Operator.Sqrt => TryAddPiece(slot, 1),
            Operator.Abs => TryAddPiece(a, 1) && TryAddPiece(a, -1),
            _ => TryAddPiece(a, convexity) && TryAddPiece(b, convexity),
        };
    }

    private Operator OperatorOf(int slot) => tape.Code[slot - tape.LeafCount].Operator;

    private Parts Open(int slot, Parts parts)
    {
        parts.Clear();
        finder.Add(slot, 1, parts);
        return parts;
    }
}
