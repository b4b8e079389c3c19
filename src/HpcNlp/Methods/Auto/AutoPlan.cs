namespace HpcNlp.Methods.Auto;

/// <summary>Which driver an attempt runs.</summary>
internal enum Engine
{
    /// <summary>The <see cref="QuadraticProgramDriver"/>, if the problem is a QP or an LP.</summary>
    QuadraticProgram,

    /// <summary>Gauss–Newton steps, if f is a sum of squares: by Levenberg–Marquardt, or by the SQP if there are constraints.</summary>
    LeastSquares,

    /// <summary>The same for sparse residuals: by Levenberg–Marquardt, or by the interior-point method if there are constraints.</summary>
    SparseLeastSquares,

    /// <summary><see cref="Bounds.ProjectedBfgs"/>, if there are no rows and no Hessian.</summary>
    ProjectedBfgs,

    /// <summary>The <see cref="AdaptiveSqp"/>, with the problem's Hessian if it has one.</summary>
    Sqp,

    /// <summary>The <see cref="AdaptiveSqp"/> with BFGS.</summary>
    QuasiNewton,

    /// <summary>The interior-point method's restoration, if f has run to infinity and no feasible point is known.</summary>
    Restoration,

    /// <summary>The interior-point method, if memory allows.</summary>
    InteriorPoint,

    /// <summary>Murphy's method, if memory allows.</summary>
    Penalty,
}

/// <summary>Where an attempt starts.</summary>
internal enum Origin
{
    /// <summary>Where the one before ended; for the first, the user's start with any warm multipliers.</summary>
    Here,

    Start,

    /// <summary>The best point so far. It is perturbed only if it is infeasible.</summary>
    Best,
}

/// <summary>One line of the <see cref="AutoPlan"/>.</summary>
/// <param name="Name">What the iteration table and the result call it.</param>
/// <param name="Engine">Its driver.</param>
/// <param name="Origin">Its starting point.</param>
/// <param name="Iterations">The most that it may take.</param>
internal sealed record PlannedAttempt(string Name, Engine Engine, Origin Origin, int Iterations)
{
    /// <summary>How far each variable is moved from the origin, relative to its size.</summary>
    public double Perturbation { get; init; }

    /// <summary>Whether it measures the variables in the other of the two ways that its driver has.</summary>
    public bool SwapsUnits { get; init; }

    /// <summary>Whether it is skipped once the violation has been shown to have a local minimum.</summary>
    public bool YieldsToConflict { get; init; }
}

/// <summary>What <see cref="Method.Auto"/> tries, in order. The first that applies nearly always ends the solve.</summary>
internal static class AutoPlan
{
    private const int Usual = 300;

    /// <summary>For dense storage.</summary>
    public static IReadOnlyList<PlannedAttempt> Dense { get; } =
    [
        new("qp", Engine.QuadraticProgram, Origin.Here, Usual),
        new("least-squares", Engine.LeastSquares, Origin.Here, Usual),
        new("sqp", Engine.Sqp, Origin.Here, Usual),

        // Steps that are measured by their effect on the residuals take another path, which may avoid a valley with no end.
        new("least-squares-rescaled", Engine.LeastSquares, Origin.Start, 2 * Usual) { SwapsUnits = true },

        // Far out, rounding hides violations. Whether there is any feasible point is decided near the start.
        new("restoration", Engine.Restoration, Origin.Start, 50),

        // A smooth penalty sees every constraint, and gets out of places where the SQP sees only the worst.
        new("penalty", Engine.Penalty, Origin.Best, 200),
        new("sqp-after-penalty", Engine.Sqp, Origin.Here, Usual),

        // A path through the interior meets the constraints in another order.
        new("interior-point", Engine.InteriorPoint, Origin.Start, Usual),

        // The units were a guess, and the other choice may be better.
        new("other-units", Engine.Penalty, Origin.Start, 200) { SwapsUnits = true },

        // BFGS is not misled by a Hessian that is singular or built from poor multipliers.
        new("bfgs", Engine.QuasiNewton, Origin.Best, Usual) { Perturbation = 0.01 },

        // A problem may simply need many iterations.
        new("last", Engine.Sqp, Origin.Best, int.MaxValue) { YieldsToConflict = true },
    ];

    /// <summary>For sparse storage. The dense attempt is skipped, or cut short, where it would cost too much.</summary>
    public static IReadOnlyList<PlannedAttempt> Sparse { get; } =
    [
        new("least-squares", Engine.SparseLeastSquares, Origin.Here, Usual),
        new("projected-bfgs", Engine.ProjectedBfgs, Origin.Here, 5 * Usual),
        new("interior-point", Engine.InteriorPoint, Origin.Here, 2 * Usual),
        new("restoration", Engine.Restoration, Origin.Start, Usual),

        // Another path also tells whether a local minimum of the violation was bad luck.
        new("other-units", Engine.InteriorPoint, Origin.Start, 2 * Usual) { SwapsUnits = true },

        // Active-set steps are not held up by a feasible set with no interior.
        new("sqp", Engine.Sqp, Origin.Best, Usual) { YieldsToConflict = true },
        new("last", Engine.InteriorPoint, Origin.Best, int.MaxValue) { YieldsToConflict = true },
    ];
}
