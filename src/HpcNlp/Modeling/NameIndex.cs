namespace HpcNlp.Modeling;

/// <summary>Finds the items of a growing list by name. It is built on first use, and threads may share it.</summary>
internal sealed class NameIndex<T>(List<T> items, Func<T, string> nameOf)
    where T : class
{
    private readonly Dictionary<string, T> byName = [];
    private int indexed;

    /// <summary>The first item with a name, or null.</summary>
    public T? Find(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        lock (byName)
        {
            for (; indexed < items.Count; indexed++)
            {
                byName.TryAdd(nameOf(items[indexed]), items[indexed]);
            }

            return byName.GetValueOrDefault(name);
        }
    }
}
