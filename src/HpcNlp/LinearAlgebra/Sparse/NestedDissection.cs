namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>
/// Cuts a graph in two, and each half again, along the levels of a breadth-first search (A. George and J. W. H. Liu, SIAM J. Numer.
/// Anal. 15(5), 1978). On a grid those are short cuts, and eliminating them last gives less fill than the minimum degree does.
/// </summary>
internal sealed class NestedDissection
{
    /// <summary>A part with no more nodes than this is left to the minimum degree.</summary>
    private const int SmallPart = 200;

    /// <summary>A level is no cut unless each side has this fraction of the nodes.</summary>
    private const double LeastSide = 0.2;

    /// <summary>The level of a node that no search may enter, and of one that the search has not reached.</summary>
    private const int Removed = -2, Unreached = -1;

    private readonly SymmetricGraph graph;
    private readonly int[] levels;

    /// <summary>The nodes that the last search reached, level by level, and where each level starts among them.</summary>
    private readonly List<int> reached = [], starts = [];
    private readonly List<int> separators = [];

    private NestedDissection(SymmetricGraph graph)
    {
        this.graph = graph;
        levels = [.. Enumerable.Range(0, graph.Order).Select(node => graph.IsDense(node) ? Removed : Unreached)];
    }

    /// <summary>The nodes of all the cuts, with each cut before those of its parts.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed.</exception>
    public static int[] FindSeparators(SymmetricGraph graph, Deadline deadline)
    {
        var state = new NestedDissection(graph);
        for (int node = 0; node < graph.Order; node++)
        {
            while (state.levels[node] == Unreached)
            {
                deadline.ThrowIfPassed(0);
                state.Divide(node);
            }
        }

        return [.. state.separators];
    }

    /// <summary>Removes a cut from the part that holds a node; or the whole part, if it is small or has no good cut.</summary>
    private void Divide(int node)
    {
        Search(node);

        // From a node at one end of the part, the levels are many and so narrow.
        for (int depth = 0; reached.Count > SmallPart && starts.Count > depth;)
        {
            depth = starts.Count;
            int far = reached[starts[^2]..].MinBy(last => graph[last].Length);
            Mark(Unreached);
            Search(far);
        }

        int before = separators.Count;
        if (reached.Count > SmallPart && ChooseLevel() is > 0 and int level)
        {
            separators.AddRange(reached[starts[level]..starts[level + 1]].Where(TouchesNextLevel));
        }

        Mark(separators.Count > before ? Unreached : Removed);
        separators[before..].ForEach(cut => levels[cut] = Removed);
    }

    private void Search(int root)
    {
        reached.Clear();
        starts.Clear();
        reached.Add(root);
        levels[root] = 0;
        for (int k = 0; k < reached.Count; k++)
        {
            int level = levels[reached[k]];
            if (level == starts.Count)
            {
                starts.Add(k);
            }

            foreach (int neighbour in graph[reached[k]])
            {
                if (levels[neighbour] == Unreached)
                {
                    levels[neighbour] = level + 1;
                    reached.Add(neighbour);
                }
            }
        }

        starts.Add(reached.Count);
    }

    /// <summary>The level that is narrowest for the product of its sides, or 0 if none is balanced.</summary>
    private int ChooseLevel()
    {
        var (best, least) = (0, double.PositiveInfinity);
        for (int level = 1; level < starts.Count - 2; level++)
        {
            double below = starts[level], above = reached.Count - starts[level + 1];
            double ratio = (reached.Count - below - above) / (below * above);
            (best, least) = Math.Min(below, above) >= LeastSide * reached.Count && ratio < least ? (level, ratio) : (best, least);
        }

        return best;
    }

    private bool TouchesNextLevel(int node)
    {
        foreach (int neighbour in graph[node])
        {
            if (levels[neighbour] > levels[node])
            {
                return true;
            }
        }

        return false;
    }

    private void Mark(int level) => reached.ForEach(node => levels[node] = level);
}
