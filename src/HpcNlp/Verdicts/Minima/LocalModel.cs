using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>A quadratic model of the Lagrangian on the active face.</summary>
internal abstract class LocalModel(int variableCount)
{
    /// <summary>The step to the model's minimum.</summary>
    public double[] Step { get; } = new double[variableCount];

    /// <summary>If the model is not definite, a direction of the least curvature; or zeros.</summary>
    public double[] SoftDirection { get; } = new double[variableCount];

    /// <summary>How far along that direction it was seen to curve down, or else infinity. A size may be far too large to go by.</summary>
    public double SoftDistance { get; protected set; } = double.PositiveInfinity;

    /// <summary>Builds the model. It may hold or release constraints of the face.</summary>
    public abstract Prediction Fit(Iterate iterate, in MinimumEvidence evidence);
}
