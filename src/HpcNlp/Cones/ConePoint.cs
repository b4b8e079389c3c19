namespace HpcNlp.Cones;

/// <summary>A point x of a cone program with its multipliers z, and what the program gives there.</summary>
internal sealed class ConePoint(ConeProgram program)
{
    public double[] X { get; } = new double[program.VariableCount];

    /// <summary>z, which is in the cones. For a square it tends to minus the row.</summary>
    public double[] Multipliers { get; } = new double[program.RowCount];

    /// <summary>Ax + b.</summary>
    public double[] Rows { get; } = new double[program.RowCount];

    /// <summary>|A||x| + |b|.</summary>
    public double[] RowTerms { get; } = new double[program.RowCount];

    /// <summary>Px + q.</summary>
    public double[] Gradient { get; } = new double[program.VariableCount];

    /// <summary>Px + q − Aᵀz.</summary>
    public double[] Slopes { get; } = new double[program.VariableCount];

    /// <summary>|P||x| + |q| + |A|ᵀ|z|.</summary>
    public double[] SlopeTerms { get; } = new double[program.VariableCount];

    /// <summary>Fills in the rest from x and z.</summary>
    public void Evaluate()
    {
        program.WriteRows(X, Rows, RowTerms);
        program.WriteGradient(X, Gradient, SlopeTerms);
        Vectors.AddAbsolute(1, program.Costs, SlopeTerms);
        Gradient.CopyTo(Slopes, 0);
        program.SubtractForces(Multipliers, Slopes, SlopeTerms);
    }
}
