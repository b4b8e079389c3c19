using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Rows;

/// <summary>
/// Every row of a formula, each for an <see cref="Operator.Row"/> node to pick out. With several outputs, each has all its rows in turn.
/// </summary>
/// <remarks>
/// As a function it is the sum of the rows times <see cref="Weights"/>, which are 0 except while a Hessian is being formed. Computing
/// its value and gradient fills in <see cref="Values"/> and <see cref="Jacobian"/>.
/// </remarks>
internal class RowBlock(RowFormula formula, ModelData data, int count, string name = "a block of rows") : RowFunction(name, formula, data)
{
    public double[] Values => field ??= new double[Require.ArrayLength((long)count * Formula.Roots.Length, Name)];

    /// <summary>The derivatives of all the values by the first argument, then by the second, and so on.</summary>
    public double[] Jacobian => field ??= new double[Require.ArrayLength((long)Values.Length * Formula.Width, $"The Jacobian of {Name}")];

    public double[] Weights => field ??= new double[Values.Length];

    public int Count => count;

    /// <summary>A node for each of so many rows of a formula.</summary>
    public static Expression[] Split(RowFormula formula, int count) =>
        Pick(new RowBlock(formula, ModelData.None, count).ToExpression(), count);

    /// <summary>A node for each of the first values of a call.</summary>
    public static Expression[] Pick(Expression call, int count)
    {
        Expression[] operands = [call];
        return [.. Enumerable.Range(0, count).Select(row => new Expression(Operator.Row, operands, [], row))];
    }

    public override Callable Bind(ModelData data) => new RowBlock(Formula, data, count);

    public override RowFunction With(Expression[] roots) => new RowBlock(new RowFormula(roots, []), Data, count);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        Begin(arguments);
        foreach (Machine block in ValuePass.Over(count))
        {
            block.Output(0).CopyTo(Values.AsSpan(block.First));
        }

        return 0;
    }

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        gradient.Clear();
        Begin(arguments);
        foreach (Machine block in SlopePass.Over(count))
        {
            for (int k = 0; k < gradient.Length; k++)
            {
                block.Output(k).CopyTo(Jacobian.AsSpan(k * count + block.First));
            }
        }
    }

    /// <summary>It also sets the weights back to 0.</summary>
    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        AddHessian(arguments, new Source(Weights), hessian);
        Array.Clear(Weights);
    }

    protected void Begin(ReadOnlySpan<double> arguments)
    {
        if (Formula.Columns.Length > 0 && RowCount != count)
        {
            string user = Formula.States.Length > 0 ? $"the recursion of {Name}" : "its block of constraints";
            throw new ArgumentException($"The column {Formula.Columns[0]} has {RowCount} rows, but {user} has {count}.");
        }

        Load(arguments);
    }
}
