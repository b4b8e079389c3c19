using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>What a check says of a point: a finding, or a better point.</summary>
/// <param name="Finding">What it has shown.</param>
/// <param name="Negligible">At a minimum, by how much another point may be lower without refuting it.</param>
internal readonly record struct Judgement(Finding Finding, double Negligible = 0)
{
    /// <summary>A lower feasible point, or one that is less infeasible. The next check overwrites it.</summary>
    public Point? Better { get; init; }

    /// <summary>How the Lagrangian curves along the active constraints.</summary>
    public Shape Shape { get; init; }

    /// <summary>Whether it curves down where constraints block every line, as it may at a saddle and at a minimum alike.</summary>
    public bool MayBeSaddle { get; init; }

    /// <summary>Whether values of the Lagrangian have fallen along a line that no feasible point was found to follow.</summary>
    public bool Sags { get; init; }

    /// <summary>Whether forward differences have failed to settle the matter.</summary>
    public bool NeedsCentralDifferences { get; init; }

    /// <summary>Whether it rests on values of f, since the backward error and the curvature have not sufficed.</summary>
    public bool RestsOnValues { get; init; }

    /// <summary>Whether it has had no Hessian for a point whose residuals are large, or whose valley is extremely narrow.</summary>
    public bool IsStrained { get; init; }

    /// <summary>Whether it has cost a model.</summary>
    public bool HasUsedModel { get; init; }

    /// <summary>The point that the finding is about, if that is not the iterate.</summary>
    public MeasuredIterate? Instead { get; init; }
}

internal sealed record MeasuredIterate(Iterate Iterate, KktErrors Errors);

/// <summary>What the method has to offer a check. It can spare the check work or put it off, and never makes a point pass.</summary>
/// <param name="MayWait">Whether more iterations are to be had, so that a point which they would soon improve is left to them.</param>
/// <param name="IsOnPath">Whether they follow a central path, which closes a gap for less than a model costs.</param>
/// <param name="IsNewton">Whether they are Newton's steps.</param>
/// <param name="Matrix">The factor of the last step, if that step was short.</param>
internal readonly record struct Occasion(bool MayWait, bool IsOnPath = false, bool IsNewton = false, IStepMatrix? Matrix = null)
{
    /// <summary>Whether it has found the problem to be convex, so that there is no saddle or plateau to look for.</summary>
    public bool IsConvex { get; init; }

    /// <summary>Whether its steps have never changed f, as when it starts on a saddle.</summary>
    public bool IsUnmoved { get; init; }

    /// <summary>Whether a check has met a plateau in this solve. An estimate from past steps would not see the next one.</summary>
    public bool HasMetPlateau { get; init; }

    /// <summary>Its own estimate of the Hessian, if the problem gives none.</summary>
    public IHessianSource? Estimate { get; init; }

    /// <summary>Whether its last few iterates have improved nothing.</summary>
    public bool IsPaused { get; init; }

    /// <summary>Whether it is so early that only the estimate is worth a look.</summary>
    public bool IsEarly { get; init; }

    /// <summary>The length of its last step, relative to the sizes.</summary>
    public double LastLength { get; init; }
}
