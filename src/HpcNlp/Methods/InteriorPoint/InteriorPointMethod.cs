using HpcNlp.Methods;
using HpcNlp.Methods.InteriorPoint;

namespace HpcNlp;

/// <summary>A primal-dual interior-point method. It has no constants to set, so that it is free to change.</summary>
internal sealed record InteriorPointMethod : Method
{
    public override string Name => "interior-point";

    internal override StorageNeed Storage => StorageNeed.Sparse;

    internal override IStrategy CreateStrategy(PartFactory parts) => new SingleAttempt(Name, new InteriorPointDriver(parts));
}
