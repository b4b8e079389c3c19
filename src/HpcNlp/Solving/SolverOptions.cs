using System.ComponentModel;
using System.Text.Json.Serialization;
using Microsoft.Extensions.Configuration;

namespace HpcNlp;

/// <summary>What every method shares. A method's own constants are on its <see cref="HpcNlp.Method"/> type.</summary>
/// <remarks>The properties have setters since generated binders need them. Do not change options while a solve is using them.</remarks>
public sealed record SolverOptions
{
    /// <summary>The method, with its constants. The default is <see cref="Method.Auto"/>.</summary>
    [JsonConverter(typeof(MethodJsonConverter))]
    public Method Method { get; set => field = value ?? throw new ArgumentNullException(nameof(Method)); } = Method.Auto;

    /// <summary>
    /// The name of the <see cref="Method"/>, for generated configuration binders, which cannot convert a name themselves.
    /// </summary>
    [JsonIgnore, ConfigurationKeyName(nameof(Method)), EditorBrowsable(EditorBrowsableState.Never)]
    public string MethodName
    {
        get => Method.Name;
        set => Method = value == Method.Name ? Method : Method.Parse(value);
    }

    /// <summary>The code that does the linear algebra. Asking for one that is not installed throws.</summary>
    [JsonConverter(typeof(JsonStringEnumConverter<Backend>))]
    public Backend Backend { get; set; }

    /// <summary>Where second derivatives come from.</summary>
    [JsonConverter(typeof(JsonStringEnumConverter<HessianMode>))]
    public HessianMode Hessian
    {
        get;
        set => field = Enum.IsDefined(value)
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Hessian), value, "There is no such mode.");
    }

    /// <summary>The relative accuracy of an optimal result: of its constraints, its stationarity and its objective.</summary>
    /// <remarks>The default is 1e-7. Where rounding or noise in the functions allows less, that is enough.</remarks>
    public double Tolerance { get; set => field = Require.Between(value, 0, 1); } = 1e-7;

    /// <summary>
    /// The most by which an optimal result may miss a side of any constraint, in your own units. The default is no limit.
    /// </summary>
    /// <remarks>
    /// It holds beside <see cref="Tolerance"/>, which is relative. If rounding does not allow it, the solve is not optimal.
    /// </remarks>
    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public double MaxViolation
    {
        get;
        set => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxViolation), value, "It must be positive.");
    } = double.PositiveInfinity;

    /// <summary>The most iterations, fall-backs included. The default is 3000.</summary>
    public int MaxIterations { get; set => field = (int)Require.NotNegative(value); } = 3000;

    /// <summary>The most points at which the functions are computed, as <see cref="SolveResult.Evaluations"/> counts them.</summary>
    /// <remarks>The default is no limit. A solve that reaches it returns its best point.</remarks>
    public int MaxEvaluations { get; set => field = (int)Require.Positive(value); } = int.MaxValue;

    /// <summary>
    /// The error in the values of callbacks, relative to those values. With 0, the default, it is measured when it matters.
    /// </summary>
    /// <remarks>It sets the steps of finite differences, and a decrease in f that is within it is not sought.</remarks>
    public double Noise { get; set => field = value == 0 ? 0 : Require.Between(value, 0, 1); }

    /// <summary>The step of finite differences, relative to each variable's size. With 0, the default, the solver chooses them.</summary>
    public double DifferenceStep { get; set => field = value == 0 ? 0 : Require.Between(value, 0, 1); }

    /// <summary>The longest time, checked between evaluations and inside subproblems. The default is no limit.</summary>
    public TimeSpan TimeLimit
    {
        get;
        set => field = value >= TimeSpan.Zero || value == Timeout.InfiniteTimeSpan
            ? value
            : throw new ArgumentOutOfRangeException(nameof(TimeLimit), value, "TimeLimit must not be negative.");
    } = Timeout.InfiniteTimeSpan;

    /// <summary>The most threads for one solve's algebra and derivatives. Only large problems gain from more than the default, 1.</summary>
    /// <remarks>Finite differences use them too, if the problem <see cref="Problem.IsThreadSafe"/>.</remarks>
    public int Threads { get; set => field = (int)Require.Positive(value); } = 1;

    /// <summary>Called at the start and after each iteration, on the solving thread.</summary>
    [JsonIgnore]
    public Action<Iteration>? OnIteration { get; set; }

    /// <summary>The most that an optimal result may leave of any entry of ∇f − Jᵀy − z, in the user's units.</summary>
    internal double MaxDualResidual { get; init; } = double.PositiveInfinity;

    /// <summary>Likewise of any multiplier times the distance to its side.</summary>
    internal double MaxComplementarity { get; init; } = double.PositiveInfinity;

    /// <summary>Whether a solve may ask the problem for second derivatives.</summary>
    internal bool AllowsExactHessians => Hessian is HessianMode.Auto or HessianMode.Exact;

    /// <summary>The time limit, or null for none.</summary>
    internal TimeSpan? FiniteTimeLimit => TimeLimit == Timeout.InfiniteTimeSpan ? null : TimeLimit;

    /// <summary>Whether to treat every problem as callbacks with no derivatives.</summary>
    internal bool IgnoresDerivatives { get; init; }
}
