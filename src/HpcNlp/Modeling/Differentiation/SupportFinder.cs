namespace HpcNlp.Modeling.Differentiation;

/// <summary>Finds the variables that each slot of a <see cref="Tape"/> depends on. Slots share an array where they can.</summary>
internal static class SupportFinder
{
    /// <summary>A cap on the entries of all stored gradients: 12 GB. Only long chains through many variables come near.</summary>
    private const long MostEntries = 1_000_000_000;

    public static int[][] Run(Tape tape, Deadline deadline)
    {
        var supports = new int[tape.SlotCount][];
        Array.Fill(supports, []);
        var lastSlot = new int[tape.VariableCount];
        List<int> operands = [], union = [];
        long entries = 0;
        for (int slot = tape.LeafCount; slot < supports.Length; slot++)
        {
            deadline.ThrowIfPassed(slot);
            var (op, a, _) = tape.Code[slot - tape.LeafCount];
            if (op == Operator.Sum ? tape.Sums[a].IsAffine : op == Operator.QuadraticForm)
            {
                supports[slot] = op == Operator.Sum ? tape.Sums[a].Variables : tape.Forms[a].Variables;
                continue;
            }

            int[] longest = [];
            foreach (int operand in tape.OperandsOf(slot, operands))
            {
                supports[operand] = operand < tape.VariableCount && supports[operand].Length == 0 ? [operand] : supports[operand];
                longest = supports[operand].Length > longest.Length ? supports[operand] : longest;
                foreach (int j in op.IsUnary() || op == Operator.Row ? [] : supports[operand])
                {
                    if (lastSlot[j] != slot)
                    {
                        lastSlot[j] = slot;
                        union.Add(j);
                    }
                }
            }

            if ((entries += Math.Max(union.Count, op.IsUnary() ? 0 : longest.Length)) > MostEntries)
            {
                throw new InsufficientMemoryException(
                    $"The gradients of the model's subexpressions have more than {MostEntries:N0} entries in all. "
                    + "Break its long chains of operations with variables of their own.");
            }

            union.Sort();
            supports[slot] = op.IsComparison() ? [] : union.Count <= longest.Length ? longest : [.. union];
            union.Clear();
        }

        return supports;
    }
}
