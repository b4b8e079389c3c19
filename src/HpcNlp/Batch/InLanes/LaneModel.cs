using System.Numerics;
using System.Runtime.InteropServices;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Groups;
using HpcNlp.Modeling.Kernels;
using HpcNlp.Modeling.Rows;
using HpcNlp.Subproblems.InLanes;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch.InLanes;

/// <summary>A whole small model as one kernel, with a point and data of its own in each lane.</summary>
/// <remarks>The kernel's functions are f without its sums over rows, then the constraints, and then the arguments of those sums.</remarks>
internal sealed class LaneModel
{
    /// <summary>Limits and cancellation are not heeded in the lanes, so the work must be short.</summary>
    private const int LongestTape = 2048;

    private readonly int n, m;
    private readonly Machine machine;
    private readonly Entry[] jacobian, hessian;

    /// <summary>The slot of each input. The weights of the functions follow them.</summary>
    private readonly int[] leaves;
    private readonly V[] values, seeds;

    /// <summary>The range of the Jacobian's entries that each function has.</summary>
    private readonly int[] starts;

    private LaneModel(Tape tape, int constraintCount, (LaneSum, double)[] sums)
    {
        (n, m, Sums, values) = (tape.VariableCount, constraintCount, sums, new V[tape.LeafCount]);
        var (kernel, reader) = (new Kernel(), new TermReader(tape));
        reader.Begin(kernel);
        int[] outputs = [.. tape.Constraints.Prepend(tape.Objective).Select(reader.Read)];
        (leaves, seeds, Constraints) = ([.. reader.Leaves], new V[outputs.Length], new V[m]);
        jacobian = [.. kernel.Jacobian(outputs).Select(entry => entry with { Column = leaves[entry.Column] })];
        starts = SparsePattern.Group(outputs.Length, [.. jacobian.Select(entry => entry.Row)]).Starts;
        hessian = [.. kernel.Hessian(outputs, [.. outputs.Select(_ => kernel.Input(varies: false))]).Select(entry => new Entry(
            Math.Min(leaves[entry.Row], leaves[entry.Column]), Math.Max(leaves[entry.Row], leaves[entry.Column]), entry.Node))];
        var routine = new Routine(kernel, [.. jacobian.Concat(hessian).Select(entry => entry.Node), .. outputs]);
        machine = new Machine(routine, capacity: 1, ModelData.None) { Count = V.Count };
    }

    /// <summary>The sums of losses over rows that f holds, with their weights.</summary>
    public (LaneSum Sum, double Weight)[] Sums { get; }

    public Span<V> X => values.AsSpan(0, n);

    /// <summary>f, as it is minimized.</summary>
    public V Objective { get; private set; }

    public V[] Constraints { get; }

    /// <summary>Null unless the model is short, calls none of the user's code, and has no rows but sums of losses in f.</summary>
    public static LaneModel? TryCreate(ModelProblem problem)
    {
        Tape tape = problem.Tape;
        CallSite? SumIn(Term term) => problem.Residuals is not null && term.Slot >= tape.LeafCount
            && tape.Code[term.Slot - tape.LeafCount] is (Operator.Call, var index, _)
            && tape.Calls[index] is { Function: RowSum { Formula: { Loss: not null, HasCalls: false } } } call ? call : null;
        if (tape.Code.Length > LongestTape)
        {
            return null;
        }

        (CallSite Call, double Weight)[] sums =
            [.. tape.Objective.Terms.Where(term => SumIn(term) is not null).Select(term => (SumIn(term)!, term.Weight))];
        Tape rest = tape.Prune(
            tape.Objective with { Terms = Array.FindAll(tape.Objective.Terms, term => SumIn(term) is null) },
            [.. tape.Constraints, .. sums.SelectMany(sum => sum.Call.Arguments).Select(tape.AsPolynomial)]);
        return Array.TrueForAll(rest.Calls, call => call.Function is RowFunction { IsOneCall: true, Formula.HasCalls: false })
            ? new(rest, tape.Constraints.Length, [.. sums.Select(sum => (new LaneSum(((RowSum)sum.Call.Function).Formula), sum.Weight))])
            : null;
    }

    /// <summary>Puts the data of a scenario into a lane. False if they do not fit.</summary>
    public bool TryLoad(int lane, ModelData data)
    {
        Put(data.Parameters[..(values.Length - n)], values.AsSpan(n), lane);
        bool fits = true;
        foreach (var (sum, _) in Sums)
        {
            fits &= sum.TryLoad(lane, data.Columns);
        }

        return fits;
    }

    /// <summary>
    /// Computes the values at X, and writes the gradient, the rows and the upper triangle of ∇²(f − yᵀc) into a subproblem.
    /// </summary>
    /// <param name="sense">−1 to maximize, and otherwise 1.</param>
    /// <param name="multipliers">y.</param>
    /// <param name="isExact">In other lanes, a sum over rows gets Gauss–Newton's Hessian.</param>
    /// <param name="qp">The subproblem.</param>
    public void Linearize(double sense, ReadOnlySpan<V> multipliers, Mask isExact, LaneStepQp qp)
    {
        Array.Clear(seeds);
        seeds[0] = new V(sense);
        for (int i = 0; i < m; i++)
        {
            seeds[1 + i] = -multipliers[i];
        }

        ReadOnlySpan<V> outputs = Run(), functions = outputs[(jacobian.Length + hessian.Length)..];
        Objective = sense * functions[0];
        functions.Slice(1, m).CopyTo(Constraints);
        Array.Clear(qp.Gradient);
        Array.Clear(qp.Hessian);
        AddSums(functions, isExact, qp);
        for (int e = 0; e < starts[1 + m]; e++)
        {
            var (row, column, _) = jacobian[e];
            if (row == 0)
            {
                qp.Gradient[column] += sense * outputs[e];
            }
            else
            {
                qp.Rows[(row - 1) * n + column] = outputs[e];
            }
        }

        for (int e = 0; e < hessian.Length; e++)
        {
            qp.Hessian[hessian[e].Row * n + hessian[e].Column] += outputs[jacobian.Length + e];
        }
    }

    /// <summary>Adds the upper triangle of a matrix over a sum's arguments, the first of which is some function, to one over x.</summary>
    public void AddChained(ReadOnlySpan<V> matrix, int k, int function, double weight, Span<V> target)
    {
        ReadOnlySpan<V> slopes = machine.All;
        for (int a = starts[function]; a < starts[function + k]; a++)
        {
            for (int b = starts[function]; b < starts[function + k]; b++)
            {
                var (i, j) = (jacobian[a].Row - function, jacobian[b].Row - function);
                if (jacobian[a].Column <= jacobian[b].Column)
                {
                    target[jacobian[a].Column * n + jacobian[b].Column] +=
                        weight * slopes[a] * slopes[b] * matrix[Math.Min(i, j) * k + Math.Max(i, j)];
                }
            }
        }
    }

    private ReadOnlySpan<V> Run()
    {
        for (int input = 0; input < leaves.Length + seeds.Length; input++)
        {
            if (MemoryMarshal.Cast<double, V>(machine.Input(input)) is [_, ..] register)
            {
                register[0] = input < leaves.Length ? values[leaves[input]] : seeds[input - leaves.Length];
            }
        }

        machine.Run();
        return machine.All;
    }

    private void AddSums(ReadOnlySpan<V> functions, Mask isExact, LaneStepQp qp)
    {
        int function = 1 + m;
        foreach (var (sum, weight) in Sums)
        {
            int k = sum.Arguments.Length;
            functions.Slice(function, k).CopyTo(sum.Arguments);
            Objective += weight * sum.Evaluate(isExact);
            AddChained(sum.Hessian, k, function, weight, qp.Hessian);
            for (int j = 0; j < k; j++, function++)
            {
                seeds[function] = Vector.ConditionalSelect(isExact, weight * sum.Gradient[j], V.Zero);
                for (int e = starts[function]; e < starts[function + 1]; e++)
                {
                    qp.Gradient[jacobian[e].Column] += weight * sum.Gradient[j] * machine.All[e];
                }
            }
        }

        // The arguments' own curvature counts with weights that are known only now.
        if (Sums.Length > 0 && hessian.Length > 0)
        {
            Run();
        }
    }
}
