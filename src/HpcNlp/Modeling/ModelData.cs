using System.Runtime.InteropServices;

namespace HpcNlp.Modeling;

/// <summary>The values of a model's parameters and columns in one solve.</summary>
internal sealed class ModelData
{
    private readonly double[] parameters;

    public ModelData(Model model)
        : this(new double[model.Parameters.Count], new double[model.Columns.Count][]) => Load(model);

    private ModelData(double[] parameters, double[][] columns)
    {
        this.parameters = parameters;
        Columns = columns;
    }

    /// <summary>For a function that has yet to be bound to a solve.</summary>
    public static ModelData None { get; } = new([], []);

    /// <summary>How many solves have begun. A user's function may compute something else in each, and the bounds may differ.</summary>
    public int Solves { get; private set; }

    /// <summary>How many threads a pass over many terms may use.</summary>
    public int Threads { get; private set; } = 1;

    /// <summary>The problem whose bounds on x hold, if any.</summary>
    public Problem? Bounds { get; init; }

    /// <summary>Changes whenever a value does.</summary>
    public int Version { get; private set; }

    public ReadOnlySpan<double> Parameters => parameters;

    /// <summary>The outer array is always the same one. Set its entries through <see cref="Set(Column, double[])"/>.</summary>
    public double[][] Columns { get; }

    public void BeginSolve(int threads) => (Solves, Threads) = (Solves + 1, threads);

    public void Set(Parameter parameter, double value)
    {
        Version += BitConverter.DoubleToInt64Bits(parameters[parameter.Index]) == BitConverter.DoubleToInt64Bits(value) ? 0 : 1;
        parameters[parameter.Index] = value;
    }

    /// <summary>Keeps the array, which nobody may write to.</summary>
    public void Set(Column column, double[] values)
    {
        Version += Columns[column.Index] == values ? 0 : 1;
        Columns[column.Index] = values;
    }

    public void Load(Model model)
    {
        for (int k = 0; k < parameters.Length; k++)
        {
            Set(model.Parameters[k], model.Parameters[k].Value);
        }

        for (int k = 0; k < Columns.Length; k++)
        {
            Set(model.Columns[k], model.Columns[k].Data);
        }
    }

    /// <summary>Takes what another has. It may be from before the model gained more.</summary>
    public void CopyFrom(ModelData other)
    {
        bool isSame = MemoryMarshal.AsBytes(other.Parameters).SequenceEqual(MemoryMarshal.AsBytes(Parameters))
            && other.Columns.AsSpan().SequenceEqual(Columns);
        other.parameters.CopyTo(parameters, 0);
        other.Columns.CopyTo(Columns, 0);
        Version += isSame ? 0 : 1;
    }

    /// <summary>The values as they are now, for a result to keep.</summary>
    public ModelData Snapshot() => parameters.Length + Columns.Length == 0 ? None : new ModelData([.. parameters], [.. Columns]);
}
