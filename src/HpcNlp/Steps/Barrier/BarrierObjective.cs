using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>What a barrier method minimizes, as a function of all its unknowns: here, the problem's own f.</summary>
internal class BarrierObjective
{
    /// <summary>A diagonal to add to the Hessian in x, or none.</summary>
    public virtual ReadOnlySpan<double> Curvatures => [];

    public virtual double Value(Iterate iterate) => iterate.Objective;

    public virtual void WriteGradient(Iterate iterate, Span<double> gradient)
    {
        iterate.Gradient.CopyTo(gradient);
        gradient[iterate.Gradient.Length..].Clear();
    }

    /// <summary>Its value at a trial point, some length along a step, less its value at the iterate.</summary>
    public virtual double Rise(Iterate iterate, Point trial, double length, ReadOnlySpan<double> step) =>
        trial.Objective - iterate.Objective;

    /// <summary>Notes the present μ. True if that has changed the function.</summary>
    public virtual bool Follow(double barrier) => false;
}
