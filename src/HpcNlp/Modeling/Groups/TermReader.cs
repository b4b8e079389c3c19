using System.Runtime.InteropServices;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Groups;

/// <summary>A term of a function: a weight times a slot, or times two variables. The objective's row is −1.</summary>
internal readonly record struct Use(int Row, double Weight, int Slot, int Other = -1);

/// <summary>Takes some terms of a tape apart, into their formula and the leaves and numbers that it is applied to.</summary>
/// <remarks>
/// The same walk either spells the formula out as a signature, by which equal ones are found, or writes it into a kernel.
/// </remarks>
internal sealed class TermReader(Tape tape)
{
    /// <summary>A part that is in more formulas than the first of these is shared. A formula may hold the second of such slots.</summary>
    private const int MostCopies = 16, MostSharedSlots = 32;

    /// <summary>For each slot: the last walk that reached it, its node in that walk, and how many walks have.</summary>
    private readonly (int Walk, int Node, int Copies)[] visits = new (int, int, int)[tape.SlotCount];
    private readonly Dictionary<Callable, int> functions = [];
    private readonly Dictionary<int, int[]> outputsOfCalls = [];
    private readonly List<int> signature = [];
    private Kernel? kernel;
    private bool[]? isCommon, isCommonLeaf;
    private int walk, shared;

    public ReadOnlySpan<char> Signature => MemoryMarshal.Cast<int, char>(CollectionsMarshal.AsSpan(signature));

    /// <summary>The slots of the variables and parameters, in the order of the walk.</summary>
    public List<int> Leaves { get; } = [];

    /// <summary>The constants and the weights, likewise.</summary>
    public List<double> Numbers { get; } = [];

    /// <summary>The distinct rows of the terms, and the node of their sum in each.</summary>
    public List<(int Row, int Node)> Outputs { get; } = [];

    /// <summary>For each input of the kernel, its place among the leaves; or ~ its place among the numbers.</summary>
    public List<int> Origins { get; } = [];

    /// <summary>Finds the signature of some terms, which are in the order of their rows. False if it would repeat too much work.</summary>
    public bool TrySpell(ReadOnlySpan<Use> uses)
    {
        Begin(null);
        signature.Add(uses[0].Row < 0 ? 1 : 0);
        Read(uses);
        return shared <= MostSharedSlots;
    }

    /// <summary>Writes some terms into a new kernel. Each number that is not common to all the terms of their group is an input.</summary>
    public Kernel Write(ReadOnlySpan<Use> uses, bool[] areCommon, bool[] areCommonLeaves)
    {
        var written = new Kernel();
        Begin(written);
        (isCommon, isCommonLeaf) = (areCommon, areCommonLeaves);
        Read(uses);
        return written;
    }

    /// <summary>Starts a walk. Every number is a constant of the kernel.</summary>
    public void Begin(Kernel? target)
    {
        (kernel, isCommon, isCommonLeaf, walk, shared) = (target, null, null, walk + 1, 0);
        signature.Clear();
        Leaves.Clear();
        Numbers.Clear();
        Outputs.Clear();
        Origins.Clear();
    }

    public int Read(Polynomial sum)
    {
        int total = Number(sum.Constant);
        for (int k = 0; k < sum.Variables.Length; k++)
        {
            total = Add(sum.Coefficients[k], Read(sum.Variables[k]), total);
        }

        foreach (var (first, second, weight) in sum.Products)
        {
            total = Add(weight, Apply(Operator.Multiply, Read(first), Read(second)), total);
        }

        foreach (var (slot, weight) in sum.Terms)
        {
            total = Add(weight, Read(slot), total);
        }

        return total;
    }

    public int Read(int slot)
    {
        if (visits[slot].Walk != walk && shared <= MostSharedSlots)
        {
            shared += kernel is null && slot >= tape.LeafCount && tape.Degrees[slot] > 0 && ++visits[slot].Copies > MostCopies ? 1 : 0;
            visits[slot].Node = slot < tape.LeafCount ? Leaf(slot) : Inner(slot);
            visits[slot].Walk = walk;
        }

        return visits[slot].Node;
    }

    private void Read(ReadOnlySpan<Use> uses)
    {
        for (int k = 0, total = Kernel.Zero; k < uses.Length; k++)
        {
            var (row, weight, slot, other) = uses[k];
            total = Add(weight, other < 0 ? Read(slot) : Apply(Operator.Multiply, Read(slot), Read(other)), total);
            if (k + 1 == uses.Length || uses[k + 1].Row != row)
            {
                Outputs.Add((row, total));
                total = Kernel.Zero;
            }
        }
    }

    private int Leaf(int slot)
    {
        Leaves.Add(slot);
        Origins.Add(Leaves.Count - 1);
        return kernel?.Input(varies: slot < tape.VariableCount, isCommonLeaf?[Leaves.Count - 1] ?? false)
            ?? Spell(slot < tape.VariableCount ? Operator.Variable : Operator.Parameter);
    }

    private int Number(double value)
    {
        Numbers.Add(value);
        if (kernel is null || (isCommon?[Numbers.Count - 1] ?? true))
        {
            return kernel?.Constant(value) ?? Spell(Operator.Constant);
        }

        Origins.Add(~(Numbers.Count - 1));
        return kernel.Input(varies: false);
    }

    private int Inner(int slot)
    {
        var (op, a, b) = tape.Code[slot - tape.LeafCount];
        return op switch
        {
            Operator.Constant => Number(tape.InitialValues[slot]),
            Operator.Sum => Read(tape.Sums[a]),
            Operator.QuadraticForm => Read(tape.Forms[a].ToPolynomial()),
            Operator.Call => Call(slot, tape.Calls[a].Function, Array.ConvertAll(tape.Calls[a].Arguments, Read)),
            Operator.Row => Read(a) is var call && kernel is null ? Spell(op, call, b) : outputsOfCalls[a][b],
            Operator.SmallPower => Apply(op, Read(a), kernel?.Constant(tape.InitialValues[b]) ?? (int)tape.InitialValues[b]),
            _ => Apply(op, Read(a), Read(b)),
        };
    }

    private int Call(int slot, Callable function, int[] arguments)
    {
        if (kernel is null)
        {
            functions.TryAdd(function, functions.Count);
            return arguments.Aggregate(Spell(Operator.Call, functions[function]), (last, argument) => Spell(Operator.Call, last, argument));
        }

        return function is RowFunction subFunction
            ? (outputsOfCalls[slot] = subFunction.Formula.Inline(kernel, arguments))[0]
            : kernel.Call(function, arguments);
    }

    private int Apply(Operator op, int a, int b) => kernel?.Apply(op, a, b) ?? Spell(op, a, b);

    private int Add(double weight, int term, int sum) => kernel?.MultiplyAdd(Number(weight), term, sum) ?? SpellWeighted(weight, term, sum);

    private int SpellWeighted(double weight, int term, int sum)
    {
        Numbers.Add(weight);
        return Spell(Operator.Sum, term, sum);
    }

    /// <summary>In a signature, a node is the length that the signature has after it.</summary>
    private int Spell(Operator op, int a = 0, int b = 0)
    {
        signature.Add((a << 8) | (int)op);
        signature.Add(b);
        return signature.Count;
    }
}
