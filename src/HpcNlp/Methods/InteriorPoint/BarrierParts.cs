using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>The state and the equations that the loops of one interior-point method hand to each other.</summary>
internal sealed record BarrierParts(
    ScaledProblem Problem, BarrierPoint Point, BarrierSystem System, TrialPoint Trial, ActiveSetFinish Finish);
