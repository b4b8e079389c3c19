using System.Collections.Concurrent;

namespace HpcNlp.Modeling;

/// <summary>The objective and the rows that a model had at one time. They never change, and threads and results may share them.</summary>
internal sealed class Formulas
{
    private readonly Lock compiling = new();
    private volatile CompiledModel? compiled;

    /// <summary>Those that a model has now.</summary>
    public Formulas(Model model)
        : this(model, model.Variables.Count, model.Objective, [.. model.Constraints.Select(row => row.Body)], model.HasKinks)
    {
    }

    private Formulas(Model model, int variableCount, Expression objective, Expression[] rows, bool hasKinks) =>
        (Model, VariableCount, Objective, Rows, HasKinks) = (model, variableCount, objective, rows, hasKinks);

    public Model Model { get; }

    public int VariableCount { get; }

    public Expression Objective { get; }

    public Expression[] Rows { get; }

    /// <summary>The objective, and then the rows.</summary>
    public Expression[] All => [Objective, .. Rows];

    /// <summary>Whether the user's own formulas have kinks. Those that were derived from them say the same.</summary>
    public bool HasKinks { get; }

    /// <summary>The references are weak, since each rewriting is as large as the model, and there may be many parameters.</summary>
    private ConcurrentDictionary<Parameter, WeakReference<FreedParameter>> Freed => field ??= new();

    /// <summary>Other functions of the same model's data, which may have more variables.</summary>
    public Formulas Derive(int variableCount, Expression objective, Expression[] rows) =>
        new(Model, variableCount, objective, rows, HasKinks);

    /// <summary>The same functions with a parameter as their last variable. A loop of solves seldom has to compile them again.</summary>
    public FreedParameter Free(Parameter parameter)
    {
        if (!Freed.TryGetValue(parameter, out var kept) || !kept.TryGetTarget(out FreedParameter? freed))
        {
            freed = new FreedParameter(this, parameter);
            Freed[parameter] = new(freed);
        }

        return freed;
    }

    /// <summary>Compiles them, unless that has been done.</summary>
    /// <exception cref="OperationCanceledException">The deadline has passed, here or while another thread was compiling.</exception>
    public CompiledModel Compile(Deadline deadline = default)
    {
        const int PollMilliseconds = 10;
        if (compiled is { } ready)
        {
            return ready;
        }

        while (!compiling.TryEnter(PollMilliseconds))
        {
            if (deadline.HasPassed)
            {
                throw new OperationCanceledException();
            }
        }

        try
        {
            return compiled ??= CompiledModel.Of(Model, VariableCount, Objective, Rows, deadline);
        }
        finally
        {
            compiling.Exit();
        }
    }
}
