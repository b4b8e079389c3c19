namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>The neighbours of each node in the graph of a symmetric matrix, in no order.</summary>
internal sealed class SymmetricGraph
{
    /// <summary>Takes each entry off the diagonal once, from either triangle. Those on it are ignored.</summary>
    public SymmetricGraph(int order, int[] rows, int[] columns)
    {
        Starts = new int[order + 1];
        for (int k = 0; k < rows.Length; k++)
        {
            if (rows[k] != columns[k])
            {
                Starts[rows[k]]++;
                Starts[columns[k]]++;
            }
        }

        for (int i = 0; i < order; i++)
        {
            Starts[i + 1] = checked(Starts[i + 1] + Starts[i]);
        }

        Neighbours = new int[Starts[order]];
        for (int k = 0; k < rows.Length; k++)
        {
            if (rows[k] != columns[k])
            {
                Neighbours[--Starts[rows[k]]] = columns[k];
                Neighbours[--Starts[columns[k]]] = rows[k];
            }
        }
    }

    public int Order => Starts.Length - 1;

    public int[] Starts { get; }

    public int[] Neighbours { get; }

    public ReadOnlySpan<int> this[int node] => Neighbours.AsSpan(Starts[node], Starts[node + 1] - Starts[node]);

    /// <summary>Whether a node has more than 10√n neighbours.</summary>
    public bool IsDense(int node) => this[node].Length is > 16 and int degree && (long)degree * degree > 100L * Order;
}
