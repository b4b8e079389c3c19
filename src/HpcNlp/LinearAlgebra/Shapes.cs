using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>The size checks that stand between callers and every back end's loops.</summary>
internal static class Shapes
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Require(bool sizesAgree)
    {
        if (!sizesAgree)
        {
            Throw();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Require(in ReadOnlyMatrixSpan a, int rows, int columns) => Require(a.Rows == rows && a.Columns == columns);

    /// <summary>Requires that op(A) has <paramref name="rows"/> rows, and returns how many columns it has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Depth(in ReadOnlyMatrixSpan a, Operand operand, int rows)
    {
        Require(rows == (operand == Operand.Plain ? a.Rows : a.Columns));
        return operand == Operand.Plain ? a.Columns : a.Rows;
    }

    /// <summary>Requires that op(A) op(B) has the shape of C, and returns the length of its inner products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Depth(in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand, in MatrixSpan c)
    {
        int depth = Depth(a, aOperand, c.Rows);
        Require(c.Columns == Depth(b, bOperand, depth));
        return depth;
    }

    [DoesNotReturn]
    private static void Throw() => throw new ArgumentException("The sizes of the operands disagree.");
}
