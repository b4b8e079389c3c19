namespace HpcNlp.Methods;

/// <summary>How a method wants its matrices stored.</summary>
internal enum StorageNeed
{
    Dense,

    /// <summary>Whichever is predicted to be faster.</summary>
    Either,

    /// <summary>Sparse, if the problem has patterns.</summary>
    Sparse,
}
