using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>An array of data in a <see cref="Model"/>. A formula that holds a column stands for one value in each row.</summary>
/// <remarks>
/// Give such a formula to <see cref="Model.MinimizeSquares(Expression, Expression?, Loss)"/>, <see cref="Expression.SumRows"/> or
/// <see cref="Model.AddConstraints"/>. The data may change between solves at no cost but their copy.
/// </remarks>
public sealed class Column : Expression
{
    private double leastValue = double.MinValue;

    internal Column(Model owner, int index, string name, ReadOnlySpan<double> values)
        : base(Operator.Column, owner)
    {
        (Index, Name) = (index, name);
        Data = Copy(values);
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <summary>The data that the next solve uses.</summary>
    public ReadOnlySpan<double> Values => Data;

    internal int Index { get; }

    /// <summary>It is replaced and never written to, so that results and workers may keep it.</summary>
    internal double[] Data { get; private set; }

    /// <summary>Replaces the data with a copy of these. The length may change, except in a block of constraints.</summary>
    public void SetValues(ReadOnlySpan<double> values) => Data = Copy(values);

    /// <summary>The name.</summary>
    public override string ToString() => Name;

    /// <summary>Notes that it holds the weights of a fit, which must not be negative.</summary>
    internal void HoldWeights()
    {
        Check(Data, least: 0);
        leastValue = 0;
    }

    /// <summary>Checks data for this column, and copies them.</summary>
    internal double[] Copy(ReadOnlySpan<double> values)
    {
        Check(values, leastValue);
        return values.ToArray();
    }

    private void Check(ReadOnlySpan<double> values, double least)
    {
        int suspects = least < 0 && Vectors.AreFinite(values) ? 0 : values.Length;
        for (int i = 0; i < suspects; i++)
        {
            if (!(values[i] >= least && values[i] <= double.MaxValue))
            {
                string rule = double.IsFinite(values[i]) ? "a weight must not be negative" : "data must be finite";
                string message = FormattableString.Invariant($"Row {i} of the column {Name} is {values[i]}, but {rule}.");
                throw new ArgumentException(message, nameof(values));
            }
        }
    }
}
