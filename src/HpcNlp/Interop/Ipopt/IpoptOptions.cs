using HpcNlp.Formats;

namespace HpcNlp.Interop.Ipopt;

/// <summary>Options by name, ours and Ipopt's. Each of Ipopt's is honoured, or listed in <see cref="Ignored"/>.</summary>
internal sealed record IpoptOptions
{
    public const string DefaultFile = "ipopt.opt", FileKey = "option_file_name";

    /// <summary>What stands for a tol of 1 or more, which as a relative accuracy would ask for nothing.</summary>
    private const string LoosestTolerance = "1e-4";

    /// <summary>Ipopt's defaults for constr_viol_tol, dual_inf_tol and compl_inf_tol, which it demands whatever its tol is.</summary>
    private const double UsualViolation = 1e-4, UsualDualResidual = 1, UsualComplementarity = 1e-4;

    private static readonly Dictionary<string, string> Counterparts = new()
    {
        ["constr_viol_tol"] = "max_violation",
        ["max_iter"] = "max_iterations",
        ["maxit"] = "max_iterations",
    };

    /// <summary>Where a client that believes it is calling Ipopt starts from.</summary>
    public static IpoptOptions InPlaceOfIpopt => new IpoptOptions { Infinite = (-1e19, 1e19) }.WithUsualLimits();

    public SolverOptions Solver { get; private init; } = new();

    /// <summary>What had no effect, in order.</summary>
    public string[] Ignored { get; private init; } = [];

    /// <summary>The file that was named, if one was. It may be empty, for none.</summary>
    public string? OptionFile { get; private init; }

    public int PrintLevel { get; private init; } = SolveLog.IterationLevel;

    /// <summary>Whether nothing at all may be printed or logged.</summary>
    public bool IsSilent { get; private init; }

    public string OutputFile { get; private init; } = "";

    public int FileLevel { get; private init; } = SolveLog.IterationLevel;

    public bool AppendsToFile { get; private init; }

    /// <summary>Whether given multipliers may warm-start the solve, if that was said.</summary>
    public bool? UsesMultipliers { get; private init; }

    public string LinearSolver { get; private init; } = "mumps";

    /// <summary>Whether a callback is not to be asked for the values of its derivatives.</summary>
    public (bool Gradient, bool Jacobian) IsDifferenced { get; private init; }

    public string IgnoredNote =>
        Ignored.Length == 0 ? "" : $"These options of Ipopt have no counterpart, and are ignored: {string.Join(", ", Ignored)}.";

    /// <summary>Ipopt has two limits on time. We have one clock, on which the lesser counts.</summary>
    public (double Cpu, double Wall) Seconds { get; private init; } = (double.PositiveInfinity, double.PositiveInfinity);

    /// <summary>The sides at and beyond which a bound is none.</summary>
    private (double Lower, double Upper) Infinite { get; init; } = (double.NegativeInfinity, double.PositiveInfinity);

    private bool HasNegativeScale { get; init; }

    private bool HasUserScaling { get; init; }

    /// <summary>Whether the objective's scale is negative, which turns minimizing into maximizing.</summary>
    /// <param name="userScale">The scale that came with the problem. As in Ipopt, only nlp_scaling_method=user-scaling heeds it.</param>
    public bool ReversesSense(double userScale) => HasNegativeScale != (HasUserScaling && userScale < 0);

    /// <summary>A pair of sides, with infinities for those that stand for none.</summary>
    public (double Lower, double Upper) Sides(double lower, double upper) =>
        (lower <= Infinite.Lower ? double.NegativeInfinity : lower, upper >= Infinite.Upper ? double.PositiveInfinity : upper);

    /// <exception cref="ArgumentException">Neither we nor Ipopt have such an option, or the value does not suit it.</exception>
    public IpoptOptions With(string key, string text)
    {
        var value = new TextValue(key, text);
        return key switch
        {
            "tol" => With("tolerance", value.Positive() >= 1 ? LoosestTolerance : text).WithUsualLimits(),
            "dual_inf_tol" => this with { Solver = Solver with { MaxDualResidual = value.Positive() } },
            "compl_inf_tol" => this with { Solver = Solver with { MaxComplementarity = value.Positive() } },
            _ when NamedOption.Find(Counterparts.GetValueOrDefault(key, key)) is { } ours =>
                this with { Solver = ours.Apply(Solver, value) },
            "max_cpu_time" => WithSeconds(value.Positive(), Seconds.Wall),
            "max_wall_time" => WithSeconds(Seconds.Cpu, value.Positive()),
            "hessian_approximation" => With("hessian", value.Word switch { "limited-memory" => "bfgs", "exact" => "auto", var own => own }),
            "obj_scaling_factor" when value.Number() < 0 => this with { HasNegativeScale = true },
            "obj_scaling_factor" => Ignore(key) with { HasNegativeScale = false },
            "nlp_lower_bound_inf" => this with { Infinite = (value.Number(), Infinite.Upper) },
            "nlp_upper_bound_inf" => this with { Infinite = (Infinite.Lower, value.Number()) },
            "nlp_scaling_method" => Ignore(key) with { HasUserScaling = value.Word == "user-scaling" },
            "warm_start_init_point" => this with { UsesMultipliers = value.Word != "no" },
            "print_level" => this with { PrintLevel = (int)value.Number() },
            "outlev" => this with { PrintLevel = value.Number() >= 1 ? SolveLog.IterationLevel : 0 },
            "suppress_all_output" => this with { IsSilent = value.Word == "yes" },
            "output_file" => this with { OutputFile = text },
            "file_print_level" => this with { FileLevel = (int)value.Number() },
            "file_append" => this with { AppendsToFile = value.Word == "yes" },
            "linear_solver" => Ignore(key) with { LinearSolver = value.Word },
            FileKey => this with { OptionFile = text },
            "sb" => this,
            _ when IpoptNames.Contains(key) => Ignore(key),
            _ => throw new ArgumentException($"There is no option {InputFile.Quote(key)}. "
                + $"The options are {NamedOption.List}, and those of Ipopt."),
        };
    }

    /// <summary>The same for a program that gives callbacks, to which a few more options apply.</summary>
    public IpoptOptions WithForCallbacks(string key, string text)
    {
        var value = new TextValue(key, text);
        bool IsDifferences() => value.Choice("exact", "finite-difference-values") == 1;
        return key switch
        {
            "gradient_approximation" => this with { IsDifferenced = (IsDifferences(), IsDifferenced.Jacobian) },
            "jacobian_approximation" => this with { IsDifferenced = (IsDifferenced.Gradient, IsDifferences()) },
            _ => With(key, text),
        };
    }

    /// <summary>Applies the options in the <see cref="OptionFile"/>, or else in <see cref="DefaultFile"/>. Neither has to exist.</summary>
    public IpoptOptions WithFile(Func<IpoptOptions, string, string, IpoptOptions> apply)
    {
        string path = OptionFile ?? DefaultFile;
        if (!File.Exists(path))
        {
            return string.IsNullOrEmpty(OptionFile) ? this : Ignore($"{FileKey} (there is no file {path})");
        }

        try
        {
            return Keywords.SplitFile(InputFile.Decode(InputFile.ReadBytes(path)))
                .Aggregate(this, (options, pair) => apply(options, pair.Key, pair.Value));
        }
        catch (ArgumentException error)
        {
            throw new ArgumentException($"{path}: {Errors.Describe(error)}", error);
        }
    }

    private IpoptOptions WithUsualLimits()
    {
        static double Or(double limit, double usual) => double.IsFinite(limit) ? limit : usual;
        return this with
        {
            Solver = Solver with
            {
                MaxViolation = Or(Solver.MaxViolation, UsualViolation),
                MaxDualResidual = Or(Solver.MaxDualResidual, UsualDualResidual),
                MaxComplementarity = Or(Solver.MaxComplementarity, UsualComplementarity),
            },
        };
    }

    private IpoptOptions Ignore(string key) => this with { Ignored = [.. Ignored.Union([key]).Order(StringComparer.Ordinal)] };

    private IpoptOptions WithSeconds(double cpu, double wall) =>
        this with { Seconds = (cpu, wall), Solver = Solver with { TimeLimit = NamedOption.Limit(Math.Min(cpu, wall)) } };
}
