using HpcNlp.Batch.InLanes;
using HpcNlp.Modeling;
using HpcNlp.Solving;

namespace HpcNlp.Batch;

/// <summary>One thread's solver, whose workspace serves item after item. It takes a few at once if it can solve them in lanes.</summary>
internal sealed class BatchWorker<T>(BatchOptions options, BatchItems<T> items)
{
    private readonly Solver solver = new(options.Solver);
    private readonly List<Func<T, Problem>> readers = [items.CreateReader()];
    private readonly List<Held> held = [];
    private bool mayCreateLanes = items.AreScenarios && !options.WarmStart;
    private LaneSqp? lanes;
    private int solved;
    private SolveResult? lastOptimal;

    /// <summary>Whether it would take another item before it solves those that it holds.</summary>
    public bool HasRoom => held.Count < (lanes is not null && items.AreAtHand ? LaneSqp.Width : 1);

    /// <summary>Reads an item at once, since the stream may reuse it.</summary>
    public void Take(long index, T item, CancellationToken token)
    {
        try
        {
            int lane = held.Count;
            if (lane == readers.Count)
            {
                readers.Add(items.CreateReader());
            }

            Problem problem = readers[lane](item) ?? throw new ArgumentException($"The problem of item {index} is null.");
            if (mayCreateLanes)
            {
                lanes = LaneSqp.TryCreate((ModelProblem)problem, options.Solver, token);
                mayCreateLanes = false;
            }

            lanes?.Load(lane, (ModelProblem)problem);
            held.Add(new(index, item, problem, Error: null));
        }
        catch (Exception error)
        {
            held.Add(new(index, item, Problem: null, error));
        }
    }

    /// <summary>Solves the next item that it holds. Null when there is none, and it has room again.</summary>
    public BatchResult<T>? SolveNext(CancellationToken token)
    {
        if (solved == held.Count)
        {
            held.Clear();
            solved = 0;
            return null;
        }

        int lane = solved++;
        var (index, item, problem, fault) = held[lane];
        try
        {
            if (lane == 0)
            {
                lanes?.Run();
            }

            return new(index, item, problem is null ? null : Solve(problem, lanes?.HeadStartOf(lane), token), fault);
        }
        catch (Exception error)
        {
            return new(index, item, result: null, error);
        }
    }

    private SolveResult Solve(Problem problem, HeadStart? head, CancellationToken token)
    {
        bool fits = lastOptimal?.X.Length == problem.VariableCount && lastOptimal.ConstraintMultipliers.Length == problem.ConstraintCount;
        SolveResult result = solver.RunAlone(problem, fits ? lastOptimal : null, head, token);
        lastOptimal = options.WarmStart && result.Status == SolveStatus.Optimal ? result : lastOptimal;
        return result;
    }

    private readonly record struct Held(long Index, T Item, Problem? Problem, Exception? Error);
}
