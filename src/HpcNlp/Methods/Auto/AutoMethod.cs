namespace HpcNlp.Methods.Auto;

/// <summary>The default method. It has no constants to set, so that it is free to change.</summary>
internal sealed record AutoMethod : Method
{
    public override string Name => "auto";

    internal override StorageNeed Storage => StorageNeed.Either;

    internal override IStrategy CreateStrategy(PartFactory parts) => new AutoStrategy(parts);
}
