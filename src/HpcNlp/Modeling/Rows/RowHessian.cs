using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Modeling.Rows;

/// <summary>The Hessian of a weighted sum of the rows of a formula, by its arguments.</summary>
/// <remarks>
/// Each second derivative φab of an instruction adds Σ c∇a∇bᵀ over the rows, and its transpose, where c is φab times the
/// instruction's adjoint. With many arguments that sum is a matrix product.
/// </remarks>
internal sealed class RowHessian(RowEvaluator evaluator)
{
    /// <summary>From this many arguments on both sides, a matrix product is faster than dot products.</summary>
    private const int ProductOrder = 12;

    private readonly int order = evaluator.Formula.Arguments.Count;
    private readonly double[] half = new double[evaluator.Formula.Arguments.Count * evaluator.Formula.Arguments.Count];
    private RowBuffers? values;
    private (ReverseSweep First, ReverseSweep Second) sweeps;

    private DenseAlgebra Algebra => field ??= Backends.Create(Backend.Simd, order, threads: 1);

    /// <summary>Adds the present block, which has been run to second order and swept back from its output.</summary>
    public void AddBlock()
    {
        if (values != evaluator.Values)
        {
            values = evaluator.Values;
            sweeps = (new ReverseSweep(evaluator.Formula, values), new ReverseSweep(evaluator.Formula, values));
        }

        foreach (RowInstruction instruction in evaluator.Formula.Code)
        {
            ReadOnlySpan<Vector<double>> adjoint = evaluator.Sweep.By(instruction.Result);
            foreach (RowPair pair in adjoint.IsEmpty ? [] : instruction.Pairs)
            {
                Lanes.Chain(pair.Weight, adjoint, values[pair.Factor], values[evaluator.Spare], adds: false);
                sweeps.First.Run(pair.First, values[evaluator.Spare]);
                sweeps.Second.Run(pair.Second, evaluator.Mask);
                AddProducts(sweeps.First, sweeps.Second);
            }
        }
    }

    /// <summary>Writes the upper triangle of all that has been added, and starts afresh.</summary>
    public void MoveTo(Span<double> hessian)
    {
        for (int i = 0; i < order; i++)
        {
            for (int j = i; j < order; j++)
            {
                hessian[i * order + j] = half[i * order + j] + half[j * order + i];
            }
        }

        Array.Clear(half);
    }

    private ReadOnlyMatrixSpan Jacobian(ReverseSweep sweep)
    {
        sweep.CompleteJacobian();
        RowBuffers rows = sweep.Adjoints;
        int lanes = Vector<double>.Count;
        return new ReadOnlyMatrixSpan(MemoryMarshal.Cast<Vector<double>, double>(rows.All), order, rows.Length * lanes, rows.Stride * lanes);
    }

    private bool IsWide(ReverseSweep sweep)
    {
        int reached = 0;
        for (int k = 0; k < order; k++)
        {
            reached += sweep.HasReachedArgument(k) ? 1 : 0;
        }

        return reached >= Math.Max(ProductOrder, order / 2);
    }

    private void AddProducts(ReverseSweep first, ReverseSweep second)
    {
        if (IsWide(first) && IsWide(second))
        {
            Algebra.Multiply(1, Jacobian(first), Operand.Plain, Jacobian(second), Operand.Transposed, 1, new MatrixSpan(half, order, order));
            return;
        }

        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j < order && first.HasReachedArgument(i); j++)
            {
                half[i * order + j] += second.HasReachedArgument(j) ? Lanes.Dot(first.Adjoints[i], second.Adjoints[j]) : 0;
            }
        }
    }
}
