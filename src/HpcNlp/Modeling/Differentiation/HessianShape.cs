
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Finds every entry that <see cref="Evaluator.AddHessian"/> can touch, by the same sweep with flags for its numbers.</summary>
internal sealed class HessianShape
{
    private readonly Tape tape;
    private readonly bool[] isReached, isCurved;

    /// <summary>A product of two gradients that are both this long is kept as terms, since its entries would outnumber the rest.</summary>
    private readonly int longSupport;

    public HessianShape(Tape tape)
    {
        this.tape = tape;
        Entries = new PatternBuilder(tape.VariableCount, tape.VariableCount, isUpper: true);
        longSupport = (int)Math.Max(40, 3 * Math.Sqrt(tape.VariableCount));
        isReached = new bool[tape.Supports.Length];
        isCurved = new bool[tape.Supports.Length];
        Distribute(tape.Objective);
        Array.ForEach(tape.OpenRows, row => Distribute(tape.Constraints[row]));
        for (int slot = isReached.Length - 1; slot >= tape.LeafCount; slot--)
        {
            Visit(slot);
        }
    }

    /// <summary>The support of each term of the Hessian. The product of two different slots takes two, with the same support.</summary>
    public List<int[]> Terms { get; } = [];

    /// <summary>The first term of each pair of slots that has any.</summary>
    public Dictionary<(int, int), int> FirstTerms { get; } = [];

    /// <summary>The entries that are in no term.</summary>
    public PatternBuilder Entries { get; }

    private void Visit(int slot)
    {
        var (op, a, b) = tape.Code[slot - tape.LeafCount];
        if (!(isReached[slot] || isCurved[slot]) || tape.Supports[slot].Length == 0)
        {
            return;
        }

        Partials shape = isReached[slot] ? OperatorTable.Find(op)?.Shape ?? default : default;
        if (op.IsUnary())
        {
            isReached[a] |= isReached[slot];
            isCurved[a] |= isCurved[slot] || shape.AA != 0;
            return;
        }

        if (isCurved[slot] || (op == Operator.Call && tape.Calls[a].IsRankOne))
        {
            AddProduct(slot, slot);
        }

        switch (op)
        {
            case var _ when !isReached[slot]: break;
            case Operator.Sum: Distribute(tape.Sums[a]); break;
            case Operator.QuadraticForm: AddBlock(tape.Supports[slot], tape.Supports[slot]); break;
            case Operator.Row: isReached[a] = true; break;
            case Operator.Call: VisitCall(tape.Calls[a]); break;
            default:
                isReached[a] = isReached[b] = true;
                isCurved[a] |= shape.AA != 0;
                isCurved[b] |= shape.BB != 0;
                if (shape.AB != 0)
                {
                    AddProduct(a, b);
                }

                break;
        }
    }

    private void VisitCall(CallSite call)
    {
        bool isLinear = call.Function is RowFunction { Formula.IsLinear: true };
        for (int i = 0; i < call.Arguments.Length; i++)
        {
            isReached[call.Arguments[i]] = true;
            isCurved[call.Arguments[i]] |= !isLinear;
            for (int j = i + 1; j < call.Arguments.Length && !isLinear && !call.IsRankOne; j++)
            {
                AddProduct(call.Arguments[i], call.Arguments[j]);
            }
        }
    }

    private void Distribute(Polynomial sum)
    {
        foreach (Product product in sum.Products)
        {
            Entries.Add(product.First, product.Second);
        }

        foreach (Term term in sum.Terms)
        {
            isReached[term.Slot] = true;
        }
    }

    private void AddProduct(int a, int b)
    {
        var (first, second) = (tape.Supports[a], tape.Supports[b]);
        if (Math.Min(first.Length, second.Length) >= longSupport)
        {
            if (FirstTerms.TryAdd((a, b), Terms.Count))
            {
                Terms.AddRange(a == b ? [first] : Enumerable.Repeat<int[]>([.. first.Union(second).Order()], 2));
            }

            return;
        }

        AddBlock(first, second);
        AddBlock(first != second ? second : [], first);
    }

    private void AddBlock(int[] rows, int[] columns)
    {
        foreach (int row in rows)
        {
            Entries.Add(row, columns);
        }
    }
}
