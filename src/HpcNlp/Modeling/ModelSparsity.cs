using HpcNlp.Modeling.Differentiation;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling;

/// <summary>The sparse derivatives of the problems that share a <see cref="CompiledModel"/>.</summary>
internal sealed class ModelSparsity(CompiledModel model, SparsePattern jacobian, SparsePattern hessian, HessianShape? shape) : Sparsity
{
    private readonly double[] scratch = new double[model.Rest.VariableCount];
    private readonly Dictionary<(int, int), int>? firstTerms = shape?.FirstTerms;

    public override SparsePattern Jacobian => jacobian;

    public override SparsePattern Hessian => hessian;

    public override SparsePattern Terms { get; } = Stack(shape?.Terms ?? []);

    public override bool HasHessian => firstTerms is not null;

    private int[][][] JacobianPlaces => field ??= model.PlaceJacobian(jacobian.Find);

    private int[][][] HessianPlaces => field ??= model.PlaceHessian(hessian.Find);

    /// <summary>The Jacobian of the linear parts, which is copied where there are groups to add to it.</summary>
    private double[] Linear => field ??= WriteLinear();

    /// <summary>Null if the patterns would have more than so many entries.</summary>
    public static ModelSparsity? TryCreate(CompiledModel model, bool withHessian, long mostEntries)
    {
        if (FindJacobian(model, mostEntries) is not { } jacobian)
        {
            return null;
        }

        HessianShape? shape = withHessian ? new HessianShape(model.Rest) : null;
        mostEntries -= jacobian.Count + (shape?.Terms.Sum(term => (long)term.Length) ?? 0);
        SparsePattern? hessian = shape is null ? Diagonal(model.Rest.VariableCount) : FindHessian(model, shape, mostEntries);
        return hessian is null ? null : new ModelSparsity(model, jacobian, hessian, shape);
    }

    public override bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries)
    {
        WriteJacobian(((ModelProblem)problem).Functions, x, entries);
        return true;
    }

    public void WriteJacobian(ModelFunctions functions, ReadOnlySpan<double> x, Span<double> entries)
    {
        Evaluator rest = functions.DifferentiateAt(x);
        bool hasGroups = Array.Exists(model.Groups, group => !group.IsObjective);
        (hasGroups ? Linear : []).CopyTo(entries);
        for (int k = 0; k < (hasGroups ? rest.Tape.OpenRows.Length : jacobian.RowCount); k++)
        {
            int row = hasGroups ? rest.Tape.OpenRows[k] : k;
            Polynomial function = rest.Tape.Constraints[row];
            if (function.IsAffine)
            {
                function.Coefficients.CopyTo(entries[jacobian.Starts[row]..]);
                continue;
            }

            rest.AddGradient(function, scratch);
            TakeRow(row, entries);
        }

        functions.AddGroupJacobians(JacobianPlaces, entries);
    }

    public override bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries)
    {
        if (firstTerms is null)
        {
            return false;
        }

        ModelFunctions functions = ((ModelProblem)problem).Functions;
        var sink = new SparseSink(hessian, Terms, firstTerms, entries);
        functions.DifferentiateAt(x).AddHessian(objectiveWeight, constraintWeights, ref sink);
        functions.AddGroupHessians(objectiveWeight, constraintWeights, HessianPlaces, entries.Values);
        return true;
    }

    private static SparsePattern Stack(List<int[]> rows)
    {
        int count = 0;
        return new SparsePattern([0, .. rows.Select(row => count += row.Length)], [.. rows.SelectMany(row => row)]);
    }

    private static SparsePattern? FindJacobian(CompiledModel model, long mostEntries)
    {
        var builder = new PatternBuilder(model.Rest.Constraints.Length, model.Rest.VariableCount, isUpper: false);
        for (int row = 0; row < model.Rest.Constraints.Length; row++)
        {
            Polynomial function = model.Rest.Constraints[row];
            builder.Add(row, function.Variables);
            foreach (Product product in function.Products)
            {
                builder.Add(row, product.First);
                builder.Add(row, product.Second);
            }

            foreach (Term term in function.Terms)
            {
                builder.Add(row, model.Rest.Supports[term.Slot]);
            }
        }

        return builder.Add(model.Groups.Where(group => !group.IsObjective).SelectMany(group => group.JacobianEntries()))
            .TryBuild(mostEntries);
    }

    private static SparsePattern? FindHessian(CompiledModel model, HessianShape shape, long mostEntries) =>
        shape.Entries.Add(model.Groups.SelectMany(group => group.HessianEntries())).TryBuild(mostEntries);

    private double[] WriteLinear()
    {
        var entries = new double[jacobian.Count];
        for (int row = 0; row < jacobian.RowCount; row++)
        {
            new SparseVector(model.Rest.Constraints[row].Variables, model.Rest.Constraints[row].Coefficients).AddTo(scratch, 1);
            TakeRow(row, entries);
        }

        return entries;
    }

    private void TakeRow(int row, Span<double> entries)
    {
        int[] columns = jacobian.Columns;
        for (int k = jacobian.Starts[row], end = jacobian.Starts[row + 1]; k < end; k++)
        {
            (entries[k], scratch[columns[k]]) = (scratch[columns[k]], 0);
        }
    }
}
