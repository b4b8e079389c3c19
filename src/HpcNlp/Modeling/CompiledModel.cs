using HpcNlp.Modeling.Conic;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Groups;
using HpcNlp.Modeling.Lifting;

namespace HpcNlp.Modeling;

/// <summary>A model's functions, as groups of repeated terms and a tape of the rest. It never changes, and threads may share it.</summary>
internal sealed class CompiledModel
{
    /// <param name="whole">The functions.</param>
    /// <param name="deadline">Ends the work with an <see cref="OperationCanceledException"/>.</param>
    /// <param name="findsGroups">False leaves everything on the tape, which is the reference for tests.</param>
    public CompiledModel(Tape whole, Deadline deadline, bool findsGroups = true)
    {
        Whole = whole;
        (Groups, Rest) = findsGroups ? TermGrouper.Split(whole, deadline) : ([], whole);
        Rest.FindSupports(deadline);
        Affine = new AffineRows(Rest.Constraints);
        IsSumOfLosses = ModelResiduals.Recognizes(whole);
        MayHaveCones = PartFinder.MayFindCones(whole);
        RowsOfProducts = Array.FindAll(whole.CurvedRows, i => ComplementaryRows.IsOfProducts(whole, whole.Constraints[i]));
    }

    /// <summary>All the terms, those of the groups too.</summary>
    public Tape Whole { get; }

    public TermGroup[] Groups { get; }

    public Tape Rest { get; }

    public AffineRows Affine { get; }

    /// <inheritdoc cref="ModelResiduals.Recognizes"/>
    public bool IsSumOfLosses { get; }

    /// <inheritdoc cref="PartFinder.MayFindCones"/>
    public bool MayHaveCones { get; }

    /// <summary>The rows that the sides and bounds may make <see cref="ComplementaryRows"/>.</summary>
    public int[] RowsOfProducts { get; }

    /// <summary>
    /// The root of each weight that was stated for one of those losses, unless it is summed over rows or is a plain number.
    /// </summary>
    public Expression[] RootsOfWeights => field ??=
    [
        .. from term in Objective.Operator == Operator.Sum ? Objective.Operands : [Objective]
           where term.Operands is [{ Operator: Operator.Weigh }]
           select term.Operands[0].Operands[0],
    ];

    /// <summary>The residuals of those losses, as the constraints of a model of their own.</summary>
    public CompiledModel Residuals => field ??= new CompiledModel(ModelResiduals.AsConstraints(Whole), default);

    /// <summary>For each group, where each entry of each line goes in the gradient.</summary>
    public int[][][] Gradient => field ??= Array.ConvertAll(
        Groups, group => group.IsObjective ? [.. group.JacobianEntries().Select(entry => TermGroup.Merge(entry.Columns))]
            : (int[][])[]);

    /// <summary>The same in a dense Jacobian.</summary>
    public int[][][] DenseJacobian => field ??= PlaceJacobian((i, j) => i * Whole.VariableCount + j);

    public int[][][] DenseHessian => field ??= PlaceHessian((i, j) => i * Whole.VariableCount + j);

    private Expression Objective { get; init; } = 0;

    /// <summary>Compiles some functions of a model's data and of so many variables.</summary>
    public static CompiledModel Of(Model model, int variableCount, Expression objective, Expression[] rows, Deadline deadline) =>
        new(TapeCompiler.Compile(model, variableCount, objective, rows, deadline), deadline) { Objective = objective };

    /// <summary>For each group, where each entry of each line goes in a Jacobian, given the place of a row and a column.</summary>
    public int[][][] PlaceJacobian(Func<int, int, int> place) =>
        Array.ConvertAll(Groups, group => group.IsObjective ? [] : Place(group.JacobianEntries(), place, isUpper: false));

    /// <summary>The same in the upper triangle of a Hessian.</summary>
    public int[][][] PlaceHessian(Func<int, int, int> place) =>
        Array.ConvertAll(Groups, group => Place(group.HessianEntries(), place, isUpper: true));

    private static int[][] Place(IEnumerable<(int[] Rows, int[] Columns)> entries, Func<int, int, int> place, bool isUpper) =>
    [
        .. entries.Select(entry =>
        {
            var places = new int[entry.Rows.Length];
            for (int t = 0; t < places.Length; t++)
            {
                var (i, j) = (entry.Rows[t], entry.Columns[t]);
                places[t] = isUpper && j < i ? place(j, i) : place(i, j);
            }

            return TermGroup.Merge(places);
        }),
    ];
}
