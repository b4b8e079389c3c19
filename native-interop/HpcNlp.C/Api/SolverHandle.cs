using System.Diagnostics.CodeAnalysis;
using HpcNlp.C.Curves;
using HpcNlp.Formats;
using HpcNlp.Interop;
using HpcNlp.Subproblems;

namespace HpcNlp.C.Api;

/// <summary>As hpcnlp_solver: options, and the workspace of the last solve.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer holds nothing that needs disposing of.")]
internal sealed class SolverHandle : Handle
{
    private SolverOptions options = new();
    private volatile CancellationTokenSource stop = new();
    private (object? Workspace, int N, int M) kept;

    public SolverOptions Options => options;

    public int? Workers { get; private set; }

    public int QpMaxIterations { get; private set; } = int.MaxValue;

    public double QpFeasibilityTolerance { get; private set; } = QpSides.DefaultTolerance;

    public KernelOptions KernelOptions => new() { Backend = options.Backend, Threads = options.Threads };

    public void SetOption(string name, string text)
    {
        var value = new TextValue(name, text);
        switch (name)
        {
            case "workers":
                Workers = value.Count();
                return;
            case "qp_max_iterations":
                QpMaxIterations = value.Count();
                return;
            case "qp_feasibility_tolerance":
                QpFeasibilityTolerance = value.Number(number => number is >= 0 and < 1, "a number from 0 and below 1");
                return;
        }

        SolverOptions changed = NamedOption.Find(name)?.Apply(options, value) ?? throw new ArgumentException(
            $"There is no option {InputFile.Quote(name)}. The options are {NamedOption.List}, qp_max_iterations, "
            + "qp_feasibility_tolerance, and workers.");
        (options, kept) = (changed, changed == options ? kept : default);
    }

    public void Cancel() => stop.Cancel();

    /// <summary>The token of a solve that starts now. What was cancelled before does not count.</summary>
    public CancellationToken Begin() => (stop = stop.IsCancellationRequested ? new() : stop).Token;

    /// <summary>A kernel of this kind and size: that of the last solve if it fits, or else a new one.</summary>
    public T Kernel<T>(int n, int m, KernelFlags flags, Func<int, int, KernelOptions, T> create)
        where T : class
    {
        if (kept is not { Workspace: T } || (kept.N, kept.M) != (n, m))
        {
            kept = flags.HasFlag(KernelFlags.SameMatrices)
                ? throw new ArgumentException("HPCNLP_SAME_MATRICES needs a last solve of the same kind and size.")
                : default; // lets the old matrices go before the new ones are made
            kept = (create(n, m, KernelOptions), n, m);
        }

        return (T)kept.Workspace!;
    }

    /// <summary>The compiled formula of the last solve if it is the same, or else a new one.</summary>
    public CurveModel Curve(CurveShape shape)
    {
        if (kept.Workspace is not CurveModel model || !model.Shape.Matches(shape))
        {
            model = new CurveModel(shape, options);
            kept = (model, 0, 0);
        }

        return model;
    }

    /// <summary>A nonlinear solver, which sees to its own sizes.</summary>
    public Solver Nonlinear(Action<Iteration>? observer = null) => observer is not null
        ? new Solver(options with { OnIteration = observer })
        : (Solver)(kept = kept.Workspace is Solver ? kept : (new Solver(options), 0, 0)).Workspace!;
}
