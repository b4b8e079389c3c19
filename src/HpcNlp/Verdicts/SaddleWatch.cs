using HpcNlp.Iterates;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>
/// Where constraints block every line, a saddle looks like a minimum. Such a point is reported as a saddle for as long as the solve has
/// another way to leave it.
/// </summary>
internal sealed class SaddleWatch(ScaledProblem problem, double tolerance)
{
    /// <summary>f in the user's units at the start; or NaN if that was warm, and so is likely to be a solution.</summary>
    private double firstObjective;
    private bool hasMetOneAtStart;

    /// <summary>Whether the solve may still start again near the point.</summary>
    public bool HasEscapesLeft { get; set; }

    /// <summary>Whether it will take a path through the interior, which leaves a start where nothing is built or nothing flows.</summary>
    public bool HasInteriorPathLeft { get; set; }

    public void Reset(Iterate start)
    {
        firstObjective = start.IsWarm ? double.NaN : start.Objective / problem.Scales.Objective;
        hasMetOneAtStart = false;
    }

    /// <summary>Whether to take a minimum for a saddle.</summary>
    /// <param name="iterate">The point.</param>
    /// <param name="judgement">What the checks have seen there.</param>
    /// <param name="isUnmoved">Whether no step has changed f.</param>
    public bool Doubts(Iterate iterate, in Judgement judgement, bool isUnmoved)
    {
        double scale = problem.Scales.Objective, level = tolerance * Math.Max(Math.Abs(iterate.Objective), Math.Abs(scale));
        bool isSuspect = hasMetOneAtStart
            ? judgement.Shape != Shape.Definite
            : (judgement.MayBeSaddle || judgement.Sags) && (HasInteriorPathLeft || isUnmoved);
        bool isAtStart = isSuspect && Math.Abs(iterate.Objective - firstObjective * scale) <= level;
        hasMetOneAtStart |= isAtStart;
        return isAtStart ? HasEscapesLeft || HasInteriorPathLeft : HasEscapesLeft && judgement.MayBeSaddle;
    }
}
