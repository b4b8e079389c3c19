namespace HpcNlp.Interop;

/// <summary>One of the <see cref="SolverOptions"/> as the tool's flags, AMPL's keywords and the C library set it.</summary>
/// <param name="Name">With underscores. A flag has hyphens.</param>
/// <param name="Takes">What help calls its value.</param>
/// <param name="Description">For help.</param>
/// <param name="Apply">Returns options with the value set.</param>
internal sealed record NamedOption(string Name, string Takes, string Description, Func<SolverOptions, TextValue, SolverOptions> Apply)
{
    private static readonly string[] Methods = [.. Method.All.Select(method => method.Name)], Derivatives = ["auto", "differences"];

    public static IReadOnlyList<NamedOption> All { get; } =
    [
        Choice("method", Methods, "The algorithm.", (options, k) => options with { Method = Method.All[k] }),
        Choice("backend", Names.Backends, "The linear algebra.", (options, k) => options with { Backend = (Backend)k }),
        Choice("hessian", Names.Hessians, "Second derivatives.", (options, k) => options with { Hessian = (HessianMode)k }),
        Choice("derivatives", Derivatives, "With differences, the model is a black box that gives only values.",
            (options, k) => options with { IgnoresDerivatives = k == 1 }),
        new("tolerance", "T", "The relative accuracy of an optimal result.",
            (options, value) => options with { Tolerance = value.Positive() }),
        new("max_violation", "V", "The most by which an optimal result may miss a constraint, in its own units.",
            (options, value) => options with { MaxViolation = value.Positive() }),
        new("max_iterations", "N", "The most iterations of a solve.",
            (options, value) => options with { MaxIterations = value.Count(least: 0) }),
        new("max_evaluations", "N", "The most points at which the functions are computed.",
            (options, value) => options with { MaxEvaluations = value.Count() }),
        new("noise", "E", "The relative error in the functions' values.", (options, value) => options with { Noise = value.Positive() }),
        new("difference_step", "H", "The relative step of finite differences.",
            (options, value) => options with { DifferenceStep = value.Positive() }),
        new("time_limit", "SECONDS", "The longest time for a solve.",
            (options, value) => options with { TimeLimit = Limit(value.Positive()) }),
        new("threads", "N", "The most threads of a solve. The default is 1.", (options, value) => options with { Threads = value.Count() }),
    ];

    public static string List => string.Join(", ", All.Select(option => option.Name));

    public static NamedOption? Find(string name) => All.FirstOrDefault(option => option.Name == name);

    /// <summary>A time that is too long to hold is no limit.</summary>
    public static TimeSpan Limit(double seconds) =>
        seconds < TimeSpan.MaxValue.TotalSeconds / 2 ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan;

    private static NamedOption Choice(string name, string[] words, string description, Func<SolverOptions, int, SolverOptions> apply) =>
        new(name, string.Join('|', words), description, (options, value) => apply(options, value.Choice(words)));
}
