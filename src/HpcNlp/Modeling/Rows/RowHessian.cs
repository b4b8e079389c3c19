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

    private readonly int order = evaluator.Formula.Arguments.Length;

    /// <summary>The Hessian is this plus its transpose.</summary>
    private readonly double[] half = new double[evaluator.Formula.Arguments.Length * evaluator.Formula.Arguments.Length];
    private RowBuffers? values;
    private (ReverseSweep First, ReverseSweep Second) sweeps;

    private DenseAlgebra Algebra => field ??= Backends.Create(Backend.Simd, order, threads: 1);

    /// <summary>Adds to the upper triangle of a Hessian. Empty weights mean 1 for every row.</summary>
    public void Write(ReadOnlySpan<double> arguments, ReadOnlySpan<double> weights, Span<double> hessian)
    {
        Accumulate(arguments, weights, hessian, withCare: false);
        if (!Vectors.AreFinite(half) || !Vectors.AreFinite(hessian))
        {
            Accumulate(arguments, weights, hessian, withCare: true);
        }

        for (int i = 0; i < order; i++)
        {
            for (int j = i; j < order; j++)
            {
                hessian[i * order + j] += half[i * order + j] + half[j * order + i];
            }
        }
    }

    private void Accumulate(ReadOnlySpan<double> arguments, ReadOnlySpan<double> weights, Span<double> hessian, bool withCare)
    {
        Array.Clear(half);
        hessian.Clear();
        int rows = evaluator.Begin(arguments);
        if (values != evaluator.Values)
        {
            values = evaluator.Values;
            sweeps = (new ReverseSweep(evaluator.Formula, values), new ReverseSweep(evaluator.Formula, values));
        }

        for (int first = 0; first < rows; first += evaluator.BlockRows)
        {
            evaluator.Run(first, order: 2);
            if (!weights.IsEmpty)
            {
                values[evaluator.Spare].Clear();
                weights.Slice(first, evaluator.BlockRows).CopyTo(values.Numbers(evaluator.Spare));
            }

            evaluator.Sweep.Run(evaluator.Formula.Output, weights.IsEmpty ? evaluator.Mask : values[evaluator.Spare], withCare);
            foreach (RowInstruction instruction in evaluator.Formula.Code)
            {
                ReadOnlySpan<Vector<double>> adjoint = evaluator.Sweep.By(instruction.Result, out double multiple);
                foreach (RowPair pair in adjoint.IsEmpty ? [] : instruction.Pairs)
                {
                    Span<Vector<double>> curvature = values[evaluator.Spare];
                    Lanes.MultiplyWithCare(multiple * pair.Weight, adjoint, values[pair.Factor], curvature, adds: false);
                    AddPair(pair, curvature, hessian, withCare);
                }
            }
        }
    }

    private void AddPair(RowPair pair, Span<Vector<double>> curvature, Span<double> hessian, bool withCare)
    {
        var (first, second) = sweeps;
        if (pair.First == pair.Second && order >= ProductOrder && TryTakeRoots(curvature))
        {
            first.Run(pair.First, curvature, withCare);
            second = first;
        }
        else
        {
            first.Run(pair.First, curvature, withCare);
            second.Run(pair.Second, withCare ? MarkNonzeros(curvature) : evaluator.Mask, withCare);
        }

        if (!IsWide(first) || !IsWide(second))
        {
            AddDotProducts(first, second);
        }
        else if (first == second)
        {
            Algebra.Gram(2, Jacobian(first), Operand.Plain, 1, new MatrixSpan(hessian, order, order));
        }
        else
        {
            Algebra.Multiply(1, Jacobian(first), Operand.Plain, Jacobian(second), Operand.Transposed, 1, new(half, order, order));
        }
    }

    /// <summary>
    /// Turns each number but 0 into 1. As a seed, that keeps out the slopes of rows that have no curvature to go with them.
    /// </summary>
    private static Span<Vector<double>> MarkNonzeros(Span<Vector<double>> numbers)
    {
        foreach (ref Vector<double> lanes in numbers)
        {
            lanes = Vector.AndNot(Vector<double>.One, Vector.AsVectorDouble(Vector.Equals(lanes, Vector<double>.Zero)));
        }

        return numbers;
    }

    /// <summary>If no curvature is negative, the product is a Gram matrix, which costs half as much.</summary>
    private static bool TryTakeRoots(Span<Vector<double>> curvature)
    {
        foreach (Vector<double> lanes in curvature)
        {
            if (Vector.LessThanAny(lanes, Vector<double>.Zero))
            {
                return false;
            }
        }

        foreach (ref Vector<double> lanes in curvature)
        {
            lanes = Vector.SquareRoot(lanes);
        }

        return true;
    }

    private ReadOnlyMatrixSpan Jacobian(ReverseSweep sweep)
    {
        sweep.CompleteJacobian();
        RowBuffers rows = sweep.Adjoints;
        int lanes = Vector<double>.Count;
        return new(MemoryMarshal.Cast<Vector<double>, double>(rows.All), order, rows.Length * lanes, rows.Stride * lanes);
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

    private void AddDotProducts(ReverseSweep first, ReverseSweep second)
    {
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j < order && first.HasReachedArgument(i); j++)
            {
                half[i * order + j] += second.HasReachedArgument(j) ? Lanes.Dot(first.Adjoints[i], second.Adjoints[j]) : 0;
            }
        }
    }
}
