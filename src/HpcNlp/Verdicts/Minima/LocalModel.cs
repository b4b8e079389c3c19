using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// How the Lagrangian curves on the face: clearly upwards, not at all in some direction, downwards in some, or unclearly.
/// </summary>
internal enum Shape { Definite, Flat, Indefinite, Unknown }

/// <summary>What a quadratic model of the Lagrangian on the face says is left to gain, and how far away, relative to x.</summary>
internal readonly record struct Prediction(double Decrease, double Length, Shape Shape)
{
    /// <summary>The length to which a model is trusted.</summary>
    public const double TrustedLength = 1e-5;

    public static Prediction Unknown => new(double.PositiveInfinity, double.PositiveInfinity, Shape.Unknown);

    public bool IsShort => Length <= TrustedLength;

    /// <summary>Whether the curvature along the step is so large beside f that measurements cannot see a soft direction past it.</summary>
    public bool IsStiff(in Accuracy accuracy) => Decrease > 1e10 * Length * Length * accuracy.Objective && Length > 0;

    /// <summary>Whether Newton's step has collapsed. At an inflection it only halves, and the curvature vanishes with it.</summary>
    public bool IsSettled(double lastLength) => Length <= Math.Clamp(lastLength / 10, TrustedLength * TrustedLength, TrustedLength);

    /// <summary>Whether a method's next step is a bargain. Newton's squares the error, and in a fit the answer is x and not f.</summary>
    public bool IsWorthAStep(double gap, in Accuracy accuracy, bool isNewton, bool isFit)
    {
        const double Moving = 1e-3;
        return Decrease + gap > accuracy.Goal
            || (isFit ? Length > 3 * accuracy.Tolerance : isNewton && !accuracy.HasVanished && Length > Moving);
    }
}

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
    /// <param name="iterate">The iterate.</param>
    /// <param name="accuracy">What is negligible there.</param>
    /// <param name="isRoutine">Whether the method has converged as usual, so that the cheaper measurements will do.</param>
    public abstract Prediction Fit(Iterate iterate, in Accuracy accuracy, bool isRoutine);
}
