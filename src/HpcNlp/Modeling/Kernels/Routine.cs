namespace HpcNlp.Modeling.Kernels;

/// <summary>One operation on registers. For a call, A is its number among the routine's calls.</summary>
internal readonly record struct Step(Code Code, int Result, int A, int B, int C);

/// <summary>Straight-line code that computes some nodes of a <see cref="Kernel"/>. It never changes, and threads may share it.</summary>
/// <remarks>
/// A register from 0 on holds a number for each term of a block, and is reused once that is spent. The outputs are the first of them, in
/// order. A negative register ~u holds one vector, for a node that is uniform.
/// </remarks>
internal sealed class Routine
{
    public const int Unused = int.MinValue;

    private readonly Kernel kernel;
    private readonly int[] registers;
    private readonly Stack<int> spent = [];

    public Routine(Kernel kernel, int[] outputs)
    {
        (this.kernel, BlockCount) = (kernel, outputs.Length);
        registers = [.. kernel.Nodes.Select(_ => Unused)];
        int[] lastUses = FindLastUses(outputs);
        for (int i = 0; i < outputs.Length; i++)
        {
            registers[outputs[i]] = kernel.IsUniform(outputs[i]) || kernel.Nodes[outputs[i]].Code == Code.Input ? Unused : i;
        }

        Inputs = [.. kernel.Inputs.Select(node => lastUses[node] > 0 ? Allocate(node) : Unused)];
        ILookup<int, int> partials = Enumerable.Range(0, registers.Length)
            .Where(node => lastUses[node] > 0 && kernel.Nodes[node].Code == Code.Partial).ToLookup(node => kernel.Nodes[node].A);
        for (int node = 0; node < registers.Length; node++)
        {
            if (lastUses[node] > 0)
            {
                Emit(node, partials[node]);
                Release(node, lastUses);
            }
        }

        // An output that is an input, is uniform or repeats another is copied to its place.
        Steps.AddRange(outputs.Select((node, i) =>
            new Step(Code.MultiplyAdd, i, registers[Kernel.One], registers[node], registers[Kernel.Zero]))
            .Where(step => step.B != step.Result));
    }

    public List<Step> Steps { get; } = [];

    /// <summary>The register of each input, or <see cref="Unused"/>.</summary>
    public int[] Inputs { get; }

    public List<(int Register, double Value)> Constants { get; } = [];

    /// <summary>The registers of each call's arguments, and those of its results up to the last that is used.</summary>
    public List<(Site Site, int[] Arguments, int[] Results)> Calls { get; } = [];

    /// <summary>How many registers hold a block.</summary>
    public int BlockCount { get; private set; }

    public int UniformCount { get; private set; }

    /// <summary>The last node that reads each; 0 if it is not needed.</summary>
    private int[] FindLastUses(int[] outputs)
    {
        var lastUses = new int[registers.Length];
        Array.ForEach([Kernel.Zero, Kernel.One, .. outputs], node => lastUses[node] = int.MaxValue);
        for (int node = lastUses.Length - 1; node >= 0; node--)
        {
            foreach (int operand in lastUses[node] > 0 ? kernel.Operands(node) : [])
            {
                lastUses[operand] = Math.Max(lastUses[operand], node);
            }
        }

        return lastUses;
    }

    private void Emit(int node, IEnumerable<int> partials)
    {
        var (code, a, b, c) = kernel.Nodes[node];
        if (code == Code.Constant)
        {
            Constants.Add((Allocate(node), kernel.Constants[a]));
        }
        else if (code == Code.Call)
        {
            int[] results = [Allocate(node), .. Enumerable.Repeat(Unused, partials.Select(one => kernel.Nodes[one].B).Append(0).Max())];
            foreach (int partial in partials)
            {
                results[kernel.Nodes[partial].B] = Allocate(partial);
            }

            Steps.Add(new Step(code, results[0], Calls.Count, 0, 0));
            Calls.Add((kernel.Sites[a], Array.ConvertAll(kernel.Sites[a].Arguments, argument => registers[argument]), results));
        }
        else if (code is not (Code.Input or Code.Partial))
        {
            Steps.Add(new Step(code, Allocate(node), registers[a], registers[b], registers[c]));
        }
    }

    private int Allocate(int node) => registers[node] = registers[node] != Unused ? registers[node]
        : kernel.IsUniform(node) ? ~UniformCount++
        : spent.TryPop(out int register) ? register
        : BlockCount++;

    /// <summary>Inputs keep their registers, so that a caller need not load them again.</summary>
    private void Release(int node, int[] lastUses)
    {
        foreach (int operand in kernel.Operands(node))
        {
            if (lastUses[operand] == node && registers[operand] >= 0 && kernel.Nodes[operand].Code != Code.Input)
            {
                spent.Push(registers[operand]);
                lastUses[operand] = int.MaxValue;
            }
        }
    }
}
