namespace HpcNlp.Verdicts.Minima;

/// <summary>Why an iterate is tested: it is within the tolerance, the last few have improved nothing, or the method has stopped.</summary>
internal enum Occasion { WithinTolerance, Pause, Rest }

/// <summary>
/// How the Lagrangian curves on the face: clearly upwards, not at all in some direction, downwards in some, or unclearly.
/// </summary>
internal enum Shape { Definite, Flat, Indefinite, Unknown }

/// <summary>What values of f near an iterate have shown.</summary>
internal enum Sighting
{
    NotSought,

    /// <summary>Nothing that speaks against a minimum.</summary>
    Nothing,

    /// <summary>The domain of a function ends just downhill.</summary>
    Edge,

    /// <summary>f rises on one side, and on the other is level for ever.</summary>
    Plateau,

    /// <summary>The Lagrangian falls along the face, although no lower feasible point was reached.</summary>
    Saddle,

    LowerPoint,
}

/// <summary>What a quadratic model of the Lagrangian on the face says is left to gain, and how far away, relative to x.</summary>
internal readonly record struct Prediction(double Decrease, double Length, Shape Shape)
{
    public static Prediction Unknown => new(double.PositiveInfinity, double.PositiveInfinity, Shape.Unknown);
}

/// <summary>All that the <see cref="MinimumRules"/> know of a feasible iterate. Changes in f are in its scaled units.</summary>
/// <param name="Errors">Its first-order errors.</param>
/// <param name="Tolerance">The user's.</param>
/// <param name="Objective">|f|.</param>
/// <param name="Variation">How much f has varied, or would if x went to 0. It can only tighten the test.</param>
/// <param name="Fall">How far f has fallen, but no more than 1 in the user's units, so that a far start excuses nothing.</param>
/// <param name="RowTerms">Σ |yᵢJᵢⱼxⱼ|. Rows are met to a fraction of their terms, so f is known only to that fraction of this.</param>
internal record struct MinimumEvidence(KktErrors Errors, double Tolerance, double Objective, double Variation, double Fall, double RowTerms)
{
    public Occasion Occasion { get; set; }

    /// <summary>Whether more iterations are to be had, and have not disappointed already.</summary>
    public bool CanGoOn { get; set; }

    /// <summary>Whether the problem is convex, or all that holds the iterate is linear.</summary>
    public bool IsConvex { get; set; }

    /// <summary>Whether the method takes Newton's steps. One more of those squares the error, and so is a bargain.</summary>
    public bool IsNewton { get; set; }

    /// <summary>Whether it follows a central path. In a convex problem that closes the gap for less than a model costs.</summary>
    public bool IsOnPath { get; set; }

    /// <summary>In a fit the answer is x and not f.</summary>
    public bool IsFit { get; set; }

    /// <summary>A change in f that may be only rounding or noise.</summary>
    public double Noise { get; set; }

    /// <summary>By how much f would change, and how far x would move, if the constraints of the face were met exactly.</summary>
    public (double Change, double Length) Gap { get; set; }

    /// <inheritdoc cref="ActiveFace.HasWeakConstraints"/>
    public bool HasWeakConstraints { get; set; }

    /// <summary>Whether the method has taken steps, and f is still where it began.</summary>
    public bool IsUnmoved { get; set; }

    /// <summary>Whether f is back where it began, which was taken for a saddle.</summary>
    public bool IsLevelWithSaddle { get; set; }

    /// <summary>Whether the solve has tries left to get away from a saddle.</summary>
    public bool MayLeave { get; set; }

    public Prediction? Model { get; set; }

    public Sighting Sighting { get; set; }
}
