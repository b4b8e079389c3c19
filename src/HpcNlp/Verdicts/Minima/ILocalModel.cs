using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>A quadratic model of the Lagrangian on the active face.</summary>
internal interface ILocalModel
{
    /// <summary>The step to the model's minimum.</summary>
    double[] Step { get; }

    /// <summary>If the model is not definite, a direction of the least curvature; or zeros.</summary>
    double[] SoftDirection { get; }

    /// <summary>Builds the model. It may hold or release constraints of the face.</summary>
    Prediction Fit(Iterate iterate, ActiveFace face, Significance significance);
}
