using System.Numerics;
using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Simd;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>An H and an A for each lane. With H = LLᵀ, the normal of a row a is L⁻¹a.</summary>
internal sealed unsafe class OwnMatrices(int n, int m, bool hasBounds) : LaneMatrices(n, m, hasBounds)
{
    private readonly V[] hessian = new V[n * n], rows = new V[m * n];

    /// <summary>The unit normals, by columns.</summary>
    private readonly V[] normals = new V[n * (m + n)];

    /// <summary>−L by rows, with the reciprocals of L's diagonal.</summary>
    private readonly V[] factor = new V[n * n];

    /// <summary>−L⁻¹g, and scratch.</summary>
    private readonly V[] descent = new V[n], work = new V[n];

    public void Load(int lane, ReadOnlySpan<double> ownHessian, ReadOnlySpan<double> ownRows)
    {
        Put(ownHessian, hessian, lane);
        Put(ownRows, rows, lane);

        // A batch has its matrices end to end, so this lane's next ones can be on their way while these are solved.
        fixed (double* h = ownHessian, a = ownRows)
        {
            Movement.Prefetch(h + V.Count * ownHessian.Length, 0, 1, ownHessian.Length);
            Movement.Prefetch(a + V.Count * ownRows.Length, 0, 1, ownRows.Length);
        }
    }

    /// <summary>Factors H and makes the normals. A lane whose H is not symmetric and clearly definite gets NaN.</summary>
    [MethodImpl(Compile.Hot)]
    public void Factor()
    {
        nint n = VariableCount;
        fixed (V* h = hessian, l = factor)
        {
            Vector<long> isUsable = Symmetrize(h, n);
            for (nint i = 0; i < n; i++)
            {
                V* row = l + i * n;
                V pivot = h[i * n + i] - Substitute(l, n, h + i * n, row, i);
                isUsable &= Vector.GreaterThan(pivot, SmallestPivot * Vector.Abs(h[i * n + i]));
                row[i] = Vector.ConditionalSelect(isUsable, V.One / Vector.SquareRoot(pivot), new V(double.NaN));
            }
        }

        TransformRows();
    }

    [MethodImpl(Compile.Hot)]
    public override void WriteFirstValues(ReadOnlySpan<V> gradient, Span<V> values)
    {
        fixed (V* l = factor, g = gradient[..VariableCount], v = descent)
        {
            Substitute(l, VariableCount, g, v, VariableCount);
        }

        Clear(values);
        AddTerms(normals, descent, values);
    }

    [MethodImpl(Compile.Hot)]
    public override void WriteProducts(ReadOnlySpan<long> chosen, Span<V> products)
    {
        fixed (double* all = Numbers(normals), normal = Numbers(work))
        {
            for (nint lane = 0, stride = Count * V.Count, end = work.Length * V.Count; lane < V.Count; lane++)
            {
                double* entry = all + Math.Max(chosen[(int)lane], 0) * V.Count + lane;
                for (nint at = lane; at < end; at += V.Count, entry += stride)
                {
                    normal[at] = *entry;
                }
            }
        }

        Clear(products);
        AddTerms(normals, work, products);
    }

    [MethodImpl(Compile.Hot)]
    public override void AddSolution(ReadOnlySpan<V> gradient, ReadOnlySpan<V> multipliers, Span<V> x)
    {
        for (int n = VariableCount, i = n - 1; i >= 0; i--)
        {
            V entry = (descent[i] + Dot(multipliers, normals.AsSpan(i * Count))) * factor[i * n + i];
            x[i] += entry;
            AddScaled(entry, factor.AsSpan(i * n), descent.AsSpan(0, i));
        }
    }

    public override void AddRowValues(ReadOnlySpan<V> x, Span<V> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] += Dot(x, rows.AsSpan(i * x.Length));
        }
    }

    public override void AddForce(ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> force)
    {
        AddTerms(hessian, x, force);
        for (int i = 0; i < y.Length; i++)
        {
            AddScaled(-y[i], rows.AsSpan(i * force.Length), force);
        }
    }

    public override V RowTerms(int row, ReadOnlySpan<V> x) => AbsoluteDot(x, rows.AsSpan(row * x.Length));

    public override V HessianTerms(int row, ReadOnlySpan<V> x) => AbsoluteDot(x, hessian.AsSpan(row * x.Length));

    /// <summary>Copies the upper triangle down. Returns the lanes where the lower was the same but for rounding, or was zero.</summary>
    [MethodImpl(Compile.Inline)]
    private static Vector<long> Symmetrize(V* h, nint n)
    {
        Vector<long> isSymmetric = Vector<long>.AllBitsSet, isUpper = Vector<long>.AllBitsSet;
        for (nint i = 1; i < n; i++)
        {
            for (nint j = 0; j < i; j++)
            {
                V below = h[i * n + j], above = h[i * n + j] = h[j * n + i];
                isSymmetric &= Vector.LessThanOrEqual(Vector.Abs(below - above), QpData.Asymmetry * Vector.Abs(above));
                isUpper &= Vector.Equals(below, V.Zero);
            }
        }

        return isSymmetric | isUpper;
    }

    /// <summary>Writes the leading entries of −L⁻¹b, and returns the sum of their squares.</summary>
    [MethodImpl(Compile.Inline)]
    private static V Substitute(V* l, nint n, V* b, V* result, nint length)
    {
        V squares = V.Zero;
        for (nint i = 0; i < length; i++, l += n)
        {
            V sum = -b[i];
            for (nint j = 0; j < i; j++)
            {
                sum = Vector.MultiplyAddEstimate(l[j], result[j], sum);
            }

            result[i] = sum *= l[i];
            squares += sum * sum;
        }

        return squares;
    }

    /// <summary>Substitutes in all the rows at once, a column at a time, and then scales them.</summary>
    [MethodImpl(Compile.Hot)]
    private void TransformRows()
    {
        (int n, int m, int count) = (VariableCount, RowCount, Count);
        Span<V> scales = Scales.AsSpan(0, count);
        Clear(scales);
        for (int j = 0; j < n; j++)
        {
            Span<V> column = normals.AsSpan(j * count, count);
            for (int c = 0; c < column.Length; c++)
            {
                column[c] = c < m ? rows[c * n + j] : c == m + j ? V.One : V.Zero;
            }

            AddTerms(normals, factor.AsSpan(j * n, j), column);
            V reciprocal = factor[j * n + j];
            for (int c = 0; c < column.Length; c++)
            {
                V entry = column[c] *= reciprocal;
                scales[c] += entry * entry;
            }
        }

        for (int c = 0; c < scales.Length; c++)
        {
            V scale = scales[c] = Vector.ConditionalSelect(Vector.Equals(scales[c], V.Zero), V.One, V.One / Vector.SquareRoot(scales[c]));
            for (int at = c; at < n * count; at += count)
            {
                normals[at] *= scale;
            }
        }
    }
}
