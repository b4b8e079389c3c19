namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>
/// An order of elimination with little fill, by the approximate minimum degree of P. R. Amestoy, T. A. Davis and I. S. Duff, SIAM J.
/// Matrix Anal. Appl. 17(4), 1996.
/// </summary>
/// <remarks>
/// An eliminated node becomes an element, which stands for the clique of its variables. A variable's list holds its elements and
/// then the variables that no element joins it to. Variables with the same list merge into one, which has their number as its weight.
/// </remarks>
internal sealed class MinimumDegree
{
    private const int None = -1;

    private readonly Node[] nodes;

    /// <summary>The first variable of each degree, and the first with each hash of its list.</summary>
    private readonly int[] byDegree, byHash;
    private readonly int[] order;
    private int[] lists;
    private int listsEnd, ordered, remaining, leastDegree, stamp;

    /// <summary>How many nodes it chooses the order of.</summary>
    private readonly int chosen;

    private MinimumDegree(SymmetricGraph graph, ReadOnlySpan<int> separators)
    {
        int n = graph.Order;
        nodes = new Node[n];
        order = new int[n];
        byDegree = new int[n + 1];
        byHash = new int[n];
        Array.Fill(byDegree, None);
        Array.Fill(byHash, None);
        listsEnd = graph.Neighbours.Length;
        lists = new int[listsEnd + listsEnd / 2 + n];
        graph.Neighbours.CopyTo(lists, 0);

        remaining = n;
        for (int i = 0; i < n; i++)
        {
            bool isDense = graph.IsDense(i);
            nodes[i] = new Node { Start = graph.Starts[i], Length = graph[i].Length, Weight = isDense ? 0 : 1, Follower = None, Last = i };
            if (isDense)
            {
                order[--remaining] = i;
            }
        }

        chosen = remaining;
        foreach (int i in separators)
        {
            nodes[i].IsHeld = true;
            order[--chosen] = i;
        }

        for (int i = n - 1; i >= 0; i--)
        {
            if (nodes[i].Weight > 0)
            {
                Enlist(i, nodes[i].Length);
            }
        }
    }

    /// <summary>The nodes in the order of their elimination.</summary>
    /// <param name="graph">The graph. Its dense nodes would make every step slow. They go last, where they belong anyway.</param>
    /// <param name="separators">Nodes that are held back until just before those, the last one first.</param>
    /// <param name="deadline">Ends the work with an <see cref="OperationCanceledException"/>.</param>
    public static int[] Order(SymmetricGraph graph, ReadOnlySpan<int> separators, Deadline deadline)
    {
        var state = new MinimumDegree(graph, separators);
        for (int step = 0; state.ordered < state.chosen; step++)
        {
            deadline.ThrowIfPassed(step);
            state.EliminateNext();
        }

        return state.order;
    }

    private Span<int> ListOf(int node) => lists.AsSpan(nodes[node].Start, nodes[node].Length);

    private void EliminateNext()
    {
        while (byDegree[leastDegree] == None)
        {
            leastDegree++;
        }

        int pivot = byDegree[leastDegree];
        Delist(pivot);
        Output(pivot);
        FormElement(pivot);
        MeasureOtherElements(pivot);
        foreach (int i in ListOf(pivot))
        {
            Prune(i, pivot);
        }

        MergeTwins(pivot);
        UpdateDegrees(pivot);
    }

    /// <summary>Appends a variable, and those merged into it, to the order.</summary>
    private void Output(int variable)
    {
        remaining -= nodes[variable].Weight;
        nodes[variable].Weight = 0;
        for (int i = variable; i != None; i = nodes[i].Follower)
        {
            order[ordered++] = i;
        }
    }

    /// <summary>Makes the pivot an element with all the variables that it reaches, marks those, and absorbs its old elements.</summary>
    private void FormElement(int pivot)
    {
        if (lists.Length - listsEnd < remaining)
        {
            Array.Resize(ref lists, Require.ArrayLength(lists.Length * 3L / 2 + remaining, "The graph of the factorization"));
        }

        int start = listsEnd, size = 0;
        stamp++;
        Span<int> list = ListOf(pivot);
        for (int k = 0; k <= nodes[pivot].Elements; k++)
        {
            bool isElement = k < nodes[pivot].Elements;
            foreach (int i in !isElement ? list[k..] : nodes[list[k]].IsElement ? ListOf(list[k]) : [])
            {
                if (nodes[i].Weight > 0 && nodes[i].Mark != stamp)
                {
                    nodes[i].Mark = stamp;
                    size += nodes[i].Weight;
                    lists[listsEnd++] = i;
                    Delist(i);
                }
            }

            if (isElement)
            {
                nodes[list[k]].IsElement = false;
            }
        }

        nodes[pivot] = nodes[pivot] with { Start = start, Length = listsEnd - start, Degree = size, IsElement = true };
    }

    /// <summary>Finds the weight that each neighbouring element has outside the new one.</summary>
    private void MeasureOtherElements(int pivot)
    {
        foreach (int i in ListOf(pivot))
        {
            int weight = nodes[i].Weight;
            foreach (int e in ListOf(i)[..nodes[i].Elements])
            {
                ref Node element = ref nodes[e];
                element.Outside = (element.Mark == stamp ? element.Outside : element.Degree) - weight;
                element.Mark = stamp;
            }
        }
    }

    /// <summary>Drops from a variable's list what the new element covers, adds that element, and bounds the degree outside it.</summary>
    private void Prune(int variable, int pivot)
    {
        ref Node node = ref nodes[variable];
        Span<int> list = ListOf(variable);
        int count = 0;
        long degree = 0;
        uint hash = 0;
        foreach (int e in list[..node.Elements])
        {
            nodes[e].IsElement &= nodes[e].Outside > 0;
            if (nodes[e].IsElement)
            {
                degree += nodes[e].Outside;
                hash += (uint)(list[count++] = e);
            }
        }

        int elements = count;
        foreach (int j in list[node.Elements..])
        {
            if (nodes[j].Weight > 0 && nodes[j].Mark != stamp)
            {
                degree += nodes[j].Weight;
                hash += (uint)(list[count++] = j);
            }
        }

        if (count == 0 && !node.IsHeld)
        {
            // It has no neighbour outside the element, and goes with the pivot at no cost.
            nodes[pivot].Degree -= node.Weight;
            Output(variable);
            return;
        }

        // There is room, since the list has lost the pivot or one of its elements.
        list[count] = list[elements];
        list[elements] = pivot;
        node.Length = count + 1;
        node.Elements = elements + 1;
        node.Degree = (int)Math.Min(node.Degree, degree);
        node.Previous = (int)(hash % (uint)byHash.Length);
        node.Next = byHash[node.Previous];
        byHash[node.Previous] = variable;
    }

    private void MergeTwins(int pivot)
    {
        foreach (int member in ListOf(pivot))
        {
            if (nodes[member].Weight == 0)
            {
                continue;
            }

            ref int bucket = ref byHash[nodes[member].Previous];
            for (int i = bucket; i != None; i = nodes[i].Next)
            {
                if (nodes[i].Weight > 0 && nodes[i].Next != None)
                {
                    AbsorbTwinsOf(i);
                }
            }

            bucket = None;
        }
    }

    private void AbsorbTwinsOf(int variable)
    {
        ref Node node = ref nodes[variable];
        stamp++;
        foreach (int entry in ListOf(variable))
        {
            nodes[entry].Mark = stamp;
        }

        for (int j = node.Next; j != None; j = nodes[j].Next)
        {
            bool isTwin = nodes[j].Weight > 0 && nodes[j].Length == node.Length && nodes[j].IsHeld == node.IsHeld;
            foreach (int entry in isTwin ? ListOf(j) : [])
            {
                isTwin &= nodes[entry].Mark == stamp;
            }

            if (isTwin)
            {
                node.Weight += nodes[j].Weight;
                nodes[j].Weight = 0;
                nodes[node.Last].Follower = j;
                node.Last = nodes[j].Last;
            }
        }
    }

    private void UpdateDegrees(int pivot)
    {
        Span<int> list = ListOf(pivot);
        int count = 0;
        foreach (int i in list)
        {
            if (nodes[i].Weight > 0)
            {
                Enlist(i, Math.Min(nodes[i].Degree + nodes[pivot].Degree, remaining) - nodes[i].Weight);
                list[count++] = i;
            }
        }

        nodes[pivot].Length = count;
        listsEnd = nodes[pivot].Start + count;
    }

    private void Enlist(int variable, int degree)
    {
        int next = byDegree[degree];
        (nodes[variable].Degree, nodes[variable].Previous, nodes[variable].Next) = (degree, None, next);
        if (nodes[variable].IsHeld)
        {
            return;
        }

        if (next != None)
        {
            nodes[next].Previous = variable;
        }

        byDegree[degree] = variable;
        leastDegree = Math.Min(leastDegree, degree);
    }

    private void Delist(int variable)
    {
        if (nodes[variable].IsHeld)
        {
            return;
        }

        var (previous, next) = (nodes[variable].Previous, nodes[variable].Next);
        (previous == None ? ref byDegree[nodes[variable].Degree] : ref nodes[previous].Next) = next;
        if (next != None)
        {
            nodes[next].Previous = previous;
        }
    }

    private struct Node
    {
        /// <summary>Where its list is, and how many elements come first in it.</summary>
        public int Start, Length, Elements;

        /// <summary>How many nodes a variable stands for. It is 0 for any other node.</summary>
        public int Weight;

        /// <summary>A variable's bound on its degree; or the weight of an element's variables, and of those outside the newest.</summary>
        public int Degree, Outside;

        /// <summary>Its neighbours among the variables of its degree; or its hash, and the next variable with that.</summary>
        public int Previous, Next;

        /// <summary>The chain of the nodes that are merged into a variable.</summary>
        public int Follower, Last;
        public int Mark;

        /// <summary>Whether it is an element that no other has absorbed.</summary>
        public bool IsElement;

        /// <summary>Whether it is in a separator, and so is never a pivot here.</summary>
        public bool IsHeld;
    }
}
