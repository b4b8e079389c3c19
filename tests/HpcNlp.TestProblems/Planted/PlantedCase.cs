using static System.FormattableString;

namespace HpcNlp.TestProblems.Planted;

/// <summary>What a seed stands for: a family, a dress, a size and a problem whose answer is known.</summary>
public sealed class PlantedCase
{
    /// <summary>With four lanes, this fills one vector and starts another.</summary>
    private const int ScenarioCount = 5;

    /// <summary>Seeds take the families in turn. The sparse one is slow, and has a turn in every fourth round.</summary>
    private static readonly Family[] Turns =
    [
        .. from round in Enumerable.Range(0, 4)
           from family in Enum.GetValues<Family>()
           where family != Family.Sparse || round == 0
           select family,
    ];

    /// <summary>The sizes at which the solver changes its method or its storage, or fills a vector or a word of flags.</summary>
    private static readonly int[] Thresholds = [16, 20, 32, 40, 64], SparseThresholds = [96, 100, 128];

    private readonly Random random;

    /// <summary>The highest derivative that callbacks give; or null for a model.</summary>
    private readonly int? order;

    public PlantedCase(int seed)
    {
        (Seed, Family, random) = (seed, FamilyOf(seed), new Random(Scramble(seed)));
        Dress = Pick(Enum.GetValues<Dress>().Where(dress => dress != Dress.Offset || Family != Family.Entropy).ToArray());
        order = Family switch
        {
            Family.Callbacks => random.Next(1, 3),
            Family.BlackBox => 0,
            Family.FitCallbacks => random.Next(2),
            Family.Conflict or Family.Ray when random.Next(4) == 0 => random.Next(3),
            _ => null,
        };
        var first = new Statement(Plant(), Dress, random);
        Statements = IsBatch ? [first, .. Enumerable.Range(1, ScenarioCount - 1).Select(_ => first.Moved(random))] : [first];
    }

    public int Seed { get; }

    public Family Family { get; }

    public Dress Dress { get; }

    /// <summary>One, or one for each scenario of a batch.</summary>
    public Statement[] Statements { get; }

    public PlantedProblem Problem => Statements[0].Problem;

    private bool IsBatch => Family is Family.Lanes or Family.LaneFits;

    public static Family FamilyOf(int seed) => Turns[seed % Turns.Length];

    /// <summary>The first statement, as a solver sees it.</summary>
    public Problem ToProblem() =>
        order is int given ? new AsCallbacks(Statements[0], given).Create() : new AsModel(Statements[0], IsBatch).Model.ToProblem();

    /// <summary>Solves it and judges the result. A crash counts as false.</summary>
    /// <param name="options">The solver's.</param>
    /// <param name="log">Receives the iterations, the results and any exception. A batch has no iterations to show.</param>
    public Judgement Run(SolverOptions options, Action<string>? log = null)
    {
        try
        {
            SolveResult[] results = IsBatch
                ? SolveBatch(options)
                : [Solver.Solve(ToProblem(), options with { OnIteration = log is null ? null : IterationTable.To(log) })];
            Array.ForEach(results, result => log?.Invoke($"{result.Attempt}, {result.Iterations} iterations: {result}"));
            return Statements.Zip(results, (statement, result) => Judgement.Of(statement, result.Status, result.X.AsSpan()))
                .MaxBy(judgement => judgement.Grade)!;
        }
        catch (Exception crash)
        {
            log?.Invoke(crash.ToString());
            return Judgement.Of(crash);
        }
    }

    /// <summary>The case and its result, on one line.</summary>
    public string Describe(Judgement judgement) =>
        Invariant($"{judgement.Grade,-6} seed {Seed,-6} {Family,-12} {Dress,-8} n {Problem.VariableCount,-3} m {Problem.Rows.Count,-3} ")
        + Invariant($"{judgement.Status,-15} gap {judgement.Gap,9:0.0e+00}  violation {judgement.Violation:0.0e+00}");

    /// <summary>The numbers that <see cref="Random"/> gives for neighbouring seeds are related.</summary>
    private static int Scramble(int seed)
    {
        ulong bits = (ulong)(seed + 1L) * 0x9E3779B97F4A7C15;
        return (int)((bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9 >> 33);
    }

    private SolveResult[] SolveBatch(SolverOptions options)
    {
        var model = new AsModel(Statements[0], hasParameters: true);
        var batch = new BatchOptions { Solver = options, Workers = 1, Ordered = true };
        return
        [
            .. BatchSolver.SolveAsync(model.Model, Statements, model.Describe, batch).ToBlockingEnumerable()
                .Select(outcome => outcome.Result ?? throw outcome.Error!),
        ];
    }

    private PlantedProblem Plant()
    {
        var (n, m) = DrawSize();
        if (Family is Family.Fit or Family.FitCallbacks or Family.LaneFits)
        {
            // The lanes take at most 256 rows of data.
            int pairCount = random.Next(30) == 0 ? 128 - random.Next(2) * random.Next(n) : random.Next(n, 3 * n + 3);
            return new Planter(random, n, order is null && random.Next(3) == 0 ? m : 0).Fit(pairCount);
        }

        var planter = new Planter(random, n, m);
        bool isMixture = Family == Family.Entropy
            || (Family is Family.Callbacks or Family.BlackBox && Dress != Dress.Offset && random.Next(6) == 0);
        var (shapes, hasCurvedRows) = DrawShapes();
        return isMixture ? planter.Mixture()
            : Family == Family.Conflict ? planter.Conflict(shapes, hasCurvedRows)
            : Family == Family.Ray ? planter.Ray(shapes, hasCurvedRows)
            : planter.Minimum(shapes, hasCurvedRows);
    }

    /// <summary>Most cases are small. The others have n, or n + m, within 1 of a threshold.</summary>
    private (int N, int M) DrawSize()
    {
        int[] thresholds = Family == Family.Sparse ? SparseThresholds
            : IsBatch || order == 0 ? Array.FindAll(Thresholds, threshold => threshold <= 40)
            : Thresholds;
        bool isSmall = Family != Family.Sparse && random.Next(10) > 0;
        int size = isSmall ? random.Next(2, 13)
            : Family == Family.Sparse && random.Next(8) == 0 ? random.Next(130, 300)
            : Pick(thresholds) + random.Next(-1, 2);
        if (!isSmall && random.Next(3) == 0)
        {
            return (size, random.Next(size / 2));
        }

        int n = random.Next(Math.Max(2, size / 3), size + 1);
        return (n, size - n);
    }

    private (Shape[] Shapes, bool HasCurvedRows) DrawShapes()
    {
        // An exponential would overflow at a far start. Callbacks have only shapes of one argument.
        Shape[] steep = Dress == Dress.Far ? [] : order is null ? [Shape.Exponential, Shape.SoftMaximum] : [Shape.Exponential];
        Shape[] smooth = [Shape.Parabola, Shape.Quartic, Shape.Hyperbola, Shape.Logistic, .. steep];
        Family kind = Family <= Family.Norms ? Family : Pick([Family.Lp, Family.Qp, Family.Smooth, Family.Smooth]);
        return kind switch
        {
            Family.Lp => ([], false),
            Family.Qp => ([Shape.Parabola], false),
            Family.Kinks => ([Shape.Parabola, Shape.Absolute, Shape.Maximum], random.Next(2) == 0),
            Family.Norms => ([Shape.Parabola, Shape.Length], random.Next(2) == 0),
            _ => (smooth, random.Next(3) > 0),
        };
    }

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
