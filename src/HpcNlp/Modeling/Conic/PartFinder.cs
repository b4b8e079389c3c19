using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Modeling.Conic;

/// <summary>Opens the sums of a tape into <see cref="Parts"/>. Later slots go first, so a shared one is opened once.</summary>
/// <param name="tape">The tape.</param>
/// <param name="values">The value of each slot that does not depend on the variables.</param>
internal sealed class PartFinder(Tape tape, double[] values)
{
    private readonly PriorityQueue<int, int> pending = new();
    private readonly double[] weights = new double[tape.SlotCount];

    /// <summary>Whether some function has had a part of another kind, which has been left out.</summary>
    public bool HasFailed { get; private set; }

    /// <summary>One for a model with its present data.</summary>
    public static PartFinder For(ModelProblem model)
    {
        if (model.Tape is { ParameterCount: 0, Calls: [] })
        {
            return new PartFinder(model.Tape, model.Tape.InitialValues);
        }

        var evaluator = new Evaluator(model.Tape, model.Data);
        evaluator.MoveTo(model.Start, model.Data);
        return new PartFinder(model.Tape, evaluator.Values);
    }

    /// <summary>Whether a tape has only operations that it can open, and a root or a row that may be the square of a cone.</summary>
    public static bool MayFindCones(Tape tape)
    {
        bool hasRoot = false;
        for (int slot = tape.LeafCount; slot < tape.SlotCount; slot++)
        {
            Operator op = tape.Degrees[slot] == 0 ? Operator.Constant : tape.Code[slot - tape.LeafCount].Operator;
            hasRoot |= op == Operator.Sqrt;
            if (!op.IsKink() && op is not (Operator.Constant or Operator.Sum or Operator.Scale or Operator.Divide or Operator.Square
                or Operator.Multiply or Operator.QuadraticForm or Operator.Sqrt))
            {
                return false;
            }
        }

        return hasRoot || Array.Exists(tape.CurvedRows, i => HasBothSigns(tape.Constraints[i]));
    }

    /// <summary>Adds a multiple of a function.</summary>
    public void Add(Polynomial function, double weight, Parts parts)
    {
        Open(function, weight, parts);
        Drain(parts);
    }

    /// <summary>Adds a multiple of a slot.</summary>
    public void Add(int slot, double weight, Parts parts)
    {
        Queue(slot, weight, parts);
        Drain(parts);
    }

    private static bool HasBothSigns(Polynomial row) =>
        (Array.Exists(row.Products, product => product.Weight > 0) || Array.Exists(row.Terms, term => term.Weight > 0))
        && (Array.Exists(row.Products, product => product.Weight < 0) || Array.Exists(row.Terms, term => term.Weight < 0));

    private void Open(Polynomial sum, double weight, Parts parts)
    {
        parts.Constant += weight * sum.Constant;
        for (int k = 0; k < sum.Variables.Length; k++)
        {
            parts.Linear.Add(new Term(sum.Variables[k], weight * sum.Coefficients[k]));
        }

        foreach (Product product in sum.Products)
        {
            AddProduct(product.First, product.Second, weight * product.Weight, parts);
        }

        foreach (Term term in sum.Terms)
        {
            Queue(term.Slot, weight * term.Weight, parts);
        }
    }

    private static void AddProduct(int a, int b, double weight, Parts parts)
    {
        if (a == b)
        {
            parts.Squares.Add(new Term(a, weight));
        }
        else
        {
            parts.Products.Add(new Product(a, b, weight));
        }
    }

    private void Queue(int slot, double weight, Parts parts)
    {
        if (tape.Degrees[slot] == 0)
        {
            parts.Constant += weight * values[slot];
        }
        else if (slot < tape.VariableCount)
        {
            parts.Linear.Add(new Term(slot, weight));
        }
        else
        {
            weights[slot] += weight;
            pending.Enqueue(slot, -slot);
        }
    }

    private void Drain(Parts parts)
    {
        while (pending.TryDequeue(out int slot, out _))
        {
            var (op, a, b) = tape.Code[slot - tape.LeafCount];
            double weight = weights[slot];
            weights[slot] = 0;
            switch (op)
            {
                case var _ when weight == 0: break;
                case Operator.Sum: Open(tape.Sums[a], weight, parts); break;
                case Operator.QuadraticForm: Open(tape.Forms[a].ToPolynomial(), weight, parts); break;
                case Operator.Scale: Queue(a, weight * values[b], parts); break;
                case Operator.Divide when tape.Degrees[b] == 0: Queue(a, weight / values[b], parts); break;
                case Operator.Square when tape.Degrees[a] == 1: AddProduct(a, a, weight, parts); break;
                case Operator.Multiply when tape.Degrees[slot] == 2: AddProduct(a, b, weight, parts); break;
                case Operator.Sqrt or Operator.Abs or Operator.Max when weight > 0:
                case Operator.Min when weight < 0: parts.Corners.Add(new Term(slot, weight)); break;
                default: HasFailed = true; break;
            }
        }
    }
}
