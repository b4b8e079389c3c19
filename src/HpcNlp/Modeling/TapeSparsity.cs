using System.Runtime.InteropServices;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Modeling;

/// <summary>The sparse derivatives of the problems that share a tape.</summary>
internal sealed class TapeSparsity(SparsePattern jacobian, SparsePattern hessian, HessianShape? shape, int variableCount) : Sparsity
{
    private readonly double[] scratch = new double[variableCount];
    private readonly Dictionary<(int, int), int>? firstTerms = shape?.FirstTerms;

    public override SparsePattern Jacobian => jacobian;

    public override SparsePattern Hessian => hessian;

    public override SparsePattern Terms { get; } = Stack(shape?.Terms ?? []);

    public override bool HasHessian => firstTerms is not null;

    /// <summary>Null if the patterns would have more than so many entries.</summary>
    public static TapeSparsity? TryCreate(Tape tape, bool withHessian, long mostEntries)
    {
        if (FindJacobian(tape, mostEntries) is not { } jacobian)
        {
            return null;
        }

        HessianShape? shape = withHessian ? new HessianShape(tape) : null;
        mostEntries -= jacobian.Count + (shape?.Terms.Sum(term => (long)term.Length) ?? 0);
        SparsePattern? hessian = shape is null ? Diagonal(tape.VariableCount) : shape.ToPattern(mostEntries);
        return hessian is null ? null : new TapeSparsity(jacobian, hessian, shape, tape.VariableCount);
    }

    public override bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries)
    {
        Evaluator evaluator = ((ModelProblem)problem).Evaluator;
        evaluator.DifferentiateAt(x);
        var (rows, starts, columns) = (evaluator.Tape.Constraints, jacobian.Starts, jacobian.Columns);
        for (int i = 0; i < rows.Length; i++)
        {
            if (rows[i].IsAffine)
            {
                rows[i].Coefficients.CopyTo(entries[starts[i]..]);
                continue;
            }

            evaluator.AddGradient(rows[i], scratch);
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                entries[k] = scratch[columns[k]];
                scratch[columns[k]] = 0;
            }
        }

        return true;
    }

    public override bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries)
    {
        if (firstTerms is null)
        {
            return false;
        }

        Evaluator evaluator = ((ModelProblem)problem).Evaluator;
        evaluator.DifferentiateAt(x);
        var sink = new SparseSink(hessian, Terms, firstTerms, entries);
        evaluator.AddHessian(objectiveWeight, constraintWeights, ref sink);
        return true;
    }

    private static SparsePattern Stack(List<int[]> rows)
    {
        int count = 0;
        return new SparsePattern([0, .. rows.Select(row => count += row.Length)], [.. rows.SelectMany(row => row)]);
    }

    private static SparsePattern? FindJacobian(Tape tape, long mostEntries)
    {
        int[] starts = new int[tape.Constraints.Length + 1], lastRow = new int[tape.VariableCount];
        var columns = new List<int>();
        for (int row = 1; row < starts.Length && columns.Count <= mostEntries; row++)
        {
            Polynomial function = tape.Constraints[row - 1];
            Include(function.Variables, row);
            foreach (Product product in function.Products)
            {
                Include([product.First, product.Second], row);
            }

            foreach (Term term in function.Terms)
            {
                Include(tape.Supports[term.Slot], row);
            }

            CollectionsMarshal.AsSpan(columns)[(function.IsAffine ? columns.Count : starts[row - 1])..].Sort();
            starts[row] = columns.Count;
        }

        return columns.Count <= mostEntries ? new SparsePattern(starts, [.. columns]) : null;

        void Include(ReadOnlySpan<int> support, int row)
        {
            foreach (int j in support)
            {
                if (lastRow[j] != row)
                {
                    lastRow[j] = row;
                    columns.Add(j);
                }
            }
        }
    }
}
