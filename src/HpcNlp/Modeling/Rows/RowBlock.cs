using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Rows;

/// <summary>Every row of a formula, each for an <see cref="Operator.Row"/> node to pick out.</summary>
/// <remarks>
/// As a function it is the sum of the rows times <see cref="Weights"/>, which are 0 except while a Hessian is being formed. Computing
/// its value and gradient fills in <see cref="Values"/> and <see cref="Jacobian"/>.
/// </remarks>
internal sealed class RowBlock(RowFormula formula, double[][] columns, int count) : RowFunction("Rows", formula, columns)
{
    public double[] Values => field ??= new double[count];

    /// <summary>The derivatives of all the rows by the first argument, then by the second, and so on.</summary>
    public double[] Jacobian => field ??= new double[Require.ArrayLength((long)count * Formula.Arguments.Length, "A block's Jacobian")];

    public double[] Weights => field ??= new double[count];

    /// <summary>A node for each of so many rows of a formula.</summary>
    public static Expression[] Split(RowFormula formula, int count)
    {
        Expression[] block = [new RowBlock(formula, [], count).ToExpression()];
        return [.. Enumerable.Range(0, count).Select(row => new Expression(Operator.Row, block, [], row))];
    }

    public override Callable Bind(double[][] columns) => new RowBlock(Formula, columns, count);

    public override double Value(ReadOnlySpan<double> arguments)
    {
        if (Rows.RowCount != count)
        {
            throw new ArgumentException(
                $"The column {Formula.Columns[0].Column.Name} has {Rows.RowCount} rows, but its block of constraints has {count}.");
        }

        Rows.WriteRows(arguments, Formula.Output, Values);
        return 0;
    }

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        gradient.Clear();
        for (int first = 0, rows = Rows.Begin(arguments); first < rows; first += Rows.BlockRows)
        {
            Rows.Run(first, order: 1);
            Rows.Sweep.Run(Formula.Output, Rows.Mask, withCare: true);
            Rows.Sweep.CompleteJacobian();
            for (int k = 0; k < gradient.Length; k++)
            {
                Rows.Sweep.Adjoints.Numbers(k)[..Rows.BlockRows].CopyTo(Jacobian.AsSpan(k * count + first));
            }
        }
    }

    /// <summary>It also sets the weights back to 0.</summary>
    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        Hessian.Write(arguments, Weights, hessian);
        Array.Clear(Weights);
    }
}
