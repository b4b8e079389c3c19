namespace HpcNlp.Iterates;

/// <summary>The powers of two between the user's problem and the one that methods see. Multiplying by them loses no bit.</summary>
internal sealed class Scales(int variableCount, int constraintCount)
{
    /// <summary>What f is multiplied by. It is negative when the user maximizes.</summary>
    public double Objective { get; set; }

    /// <summary>What each cᵢ is multiplied by.</summary>
    public double[] Rows { get; } = new double[constraintCount];

    /// <summary>What each xⱼ is divided by.</summary>
    public double[] Variables { get; } = new double[variableCount];

    /// <summary>Whether any of <see cref="Variables"/> is not 1.</summary>
    public bool HasVariableScales { get; set; }

    public void Reset(bool maximize)
    {
        Objective = maximize ? -1 : 1;
        Rows.AsSpan().Fill(1);
        Variables.AsSpan().Fill(1);
        HasVariableScales = false;
    }

    /// <summary>Writes x in the user's units.</summary>
    public void UnscaleX(ReadOnlySpan<double> x, Span<double> result)
    {
        for (int j = 0; j < x.Length; j++)
        {
            result[j] = x[j] * Variables[j];
        }
    }

    /// <summary>Writes c(x) as the user computed it.</summary>
    public void UnscaleConstraints(ReadOnlySpan<double> values, Span<double> result)
    {
        for (int i = 0; i < values.Length; i++)
        {
            result[i] = values[i] / Rows[i];
        }
    }

    /// <summary>Writes y in the user's units. Adding 0 turns −0 into 0.</summary>
    public void UnscaleMultipliers(ReadOnlySpan<double> multipliers, Span<double> result)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            result[i] = multipliers[i] * Rows[i] / Objective + 0.0;
        }
    }

    /// <summary>The same for z, or a gradient of f.</summary>
    public void UnscaleSlopes(ReadOnlySpan<double> slopes, Span<double> result)
    {
        for (int j = 0; j < slopes.Length; j++)
        {
            result[j] = slopes[j] / (Variables[j] * Objective) + 0.0;
        }
    }
}
