using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Rows;

/// <summary>A <see cref="RowFormula"/> as a function of its arguments. An evaluator binds its own copy to its data.</summary>
internal abstract class RowFunction(string name, RowFormula formula, ModelData data) : Callable(name)
{
    private double[] copy = [];

    public RowFormula Formula => formula;

    /// <summary>The length of the columns now.</summary>
    public int RowCount => formula.CountRows(LengthOf);

    /// <summary>Whether it is a single call of a sub-function, which a kernel can take in.</summary>
    public virtual bool IsOneCall => false;

    protected ModelData Data => data;

    /// <summary>For each input of the formula, and then for the weight of each output.</summary>
    protected Source[] Sources => field ??= new Source[formula.Width + formula.Columns.Length + formula.Roots.Length];

    protected Pass ValuePass => field ??= new Pass(formula.Values, Sources, data);

    protected Pass SlopePass => field ??= new Pass(formula.Slopes, Sources, data);

    protected Pass CurvaturePass => field ??= new Pass(formula.Curvatures.Routine, Sources, data);

    private Func<Column, int> LengthOf => field ??= column => data.Columns[column.Index].Length;

    private double[] Given => field ??= new double[formula.Width];

    /// <summary>The Hessian of the wide pairs is this plus its transpose.</summary>
    private double[] Half => field ??= new double[formula.Width * formula.Width];

    private DenseAlgebra Algebra => field ??= Backends.Create(Backend.Simd, formula.Width, threads: 1);

    /// <summary>The node that calls it.</summary>
    public Expression ToExpression() => new CallExpression(this, formula.Arguments).Over(formula.Root);

    /// <summary>The same kind of function, over other formulas of the same states and columns.</summary>
    public abstract RowFunction With(Expression[] roots);

    /// <summary>Points the sources at some arguments and at the present columns.</summary>
    protected void Load(ReadOnlySpan<double> arguments)
    {
        arguments.CopyTo(Given);
        for (int k = formula.States.Length; k < formula.Width + formula.Columns.Length; k++)
        {
            Sources[k] = k < formula.Width
                ? new Source(Given, Offset: k, IsUniform: true)
                : new Source(data.Columns[((Column)formula.Columns[k - formula.Width]).Index]);
        }
    }

    /// <summary>Adds the upper triangle of the Hessian of a weighted sum of the rows, for a formula with one output and no state.</summary>
    protected void AddHessian(ReadOnlySpan<double> arguments, Source weights, Span<double> hessian)
    {
        var (_, entries, areSquares) = formula.Curvatures;
        int k = formula.Width;
        Load(arguments);
        Sources[^1] = weights;
        Array.Clear(areSquares.Length > 0 ? Half : []);
        foreach (Machine block in CurvaturePass.Over(RowCount))
        {
            int output = 0;
            foreach (Entry entry in entries)
            {
                hessian[entry.Row * k + entry.Column] += Lanes.Sum(block.Vectors(output++));
            }

            foreach (bool isSquare in areSquares)
            {
                AddWidePair(block, output, isSquare, hessian);
                output += 1 + (isSquare ? k : 2 * k);
            }
        }

        for (int i = 0; i < k && areSquares.Length > 0; i++)
        {
            for (int j = i; j < k; j++)
            {
                hessian[i * k + j] += Half[i * k + j] + Half[j * k + i];
            }
        }
    }

    /// <summary>Σ w∇a∇bᵀ over the rows is a matrix product. A square with no negative w is a Gram matrix, at half the cost.</summary>
    private void AddWidePair(Machine block, int output, bool isSquare, Span<double> hessian)
    {
        int k = formula.Width, stride = block.Stride * Vector<double>.Count;
        Span<Vector<double>> weights = block.Vectors(output);
        bool isGram = isSquare && TensorPrimitives.Min<double>(block.Output(output)) >= 0;
        Span<double> left = MemoryMarshal.Cast<Vector<double>, double>(block.All[((output + 1) * block.Stride)..]);
        if (isSquare && !isGram)
        {
            copy = copy.Length >= k * stride ? copy : new double[k * stride];
            left[..(k * stride)].CopyTo(copy);
        }

        Span<double> right = isSquare ? copy : left[(k * stride)..];
        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = isGram ? Vector.SquareRoot(weights[i]) : isSquare ? weights[i] / 2 : weights[i];
        }

        for (int j = 0; j < k; j++)
        {
            // A row with no weight may have no slopes either.
            Span<Vector<double>> a = block.All.Slice((output + 1 + j) * block.Stride, weights.Length);
            Span<Vector<double>> b = isGram ? [] : MemoryMarshal.Cast<double, Vector<double>>(right[(j * stride)..])[..a.Length];
            for (int i = 0; i < a.Length; i++)
            {
                a[i] = VectorRules.Chain.Apply(weights[i], a[i], default);
            }

            for (int i = 0; i < b.Length; i++)
            {
                b[i] = Vector.ConditionalSelect(Vector.Equals(weights[i], Vector<double>.Zero), Vector<double>.Zero, b[i]);
            }
        }

        var first = new ReadOnlyMatrixSpan(left, k, block.Count, stride);
        if (isGram)
        {
            Algebra.Gram(1, first, Operand.Plain, 1, new MatrixSpan(hessian, k, k));
        }
        else
        {
            Algebra.Multiply(1, first, Operand.Plain, new(right, k, block.Count, stride), Operand.Transposed, 1, new(Half, k, k));
        }
    }
}
