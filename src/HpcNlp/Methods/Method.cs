using System.ComponentModel;
using HpcNlp.Methods;
using HpcNlp.Methods.Auto;

namespace HpcNlp;

/// <summary>An algorithm with its constants. Change them with <c>with</c>, as in <c>Method.Price with { ViolationCap = 10 }</c>.</summary>
[TypeConverter(typeof(MethodTypeConverter))]
public abstract record Method
{
    private protected Method()
    {
    }

    /// <summary>
    /// The default: an SQP for small or dense problems and an interior-point method for large sparse ones, with fall-backs.
    /// </summary>
    public static Method Auto { get; } = new AutoMethod();

    /// <summary>Price's SQP on a two-parameter ℓ∞ exact penalty, as published.</summary>
    public static PriceMethod Price { get; } = new();

    /// <summary>Liu and Yuan's SQP, whose subproblems are always consistent, as published.</summary>
    public static LiuYuanMethod LiuYuan { get; } = new();

    /// <summary>Lasserre's first-order descent on an exact penalty with a weight for each constraint.</summary>
    public static LasserreMethod Lasserre { get; } = new();

    /// <summary>Murphy's exponential multiplier method.</summary>
    public static MurphyMethod Murphy { get; } = new();

    /// <summary>The quadratic penalty method, with Newton steps from the augmented system.</summary>
    public static QuadraticPenaltyMethod QuadraticPenalty { get; } = new();

    /// <summary>A primal-dual interior-point method on a sparse factorization.</summary>
    public static Method InteriorPoint { get; } = new InteriorPointMethod();

    /// <summary>What the command line and results call it.</summary>
    public abstract string Name { get; }

    /// <summary>The method with a <see cref="Name"/>, and with its default constants. Letter case and hyphens do not count.</summary>
    /// <exception cref="FormatException">There is none.</exception>
    public static Method Parse(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return All.FirstOrDefault(method => JsonFields.AreAlike(method.Name, name))
            ?? throw new FormatException($"There is no method '{name}'. The methods are {string.Join(", ", All.Select(one => one.Name))}.");
    }

    internal static IReadOnlyList<Method> All { get; } = [Auto, Price, LiuYuan, Lasserre, Murphy, QuadraticPenalty, InteriorPoint];

    internal virtual StorageNeed Storage => StorageNeed.Dense;

    internal abstract IStrategy CreateStrategy(PartFactory parts);
}
