using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Methods.Shared;

/// <summary>The state of a solve, and the moves that every method makes. Large parts are made when first used, and kept.</summary>
internal sealed class Workspace
{
    /// <summary>Enough halvings to come back from any step that a line search would take.</summary>
    private const int MostRetreats = 30;

    private bool? hasHessian;

    public Workspace(int variableCount, int constraintCount, SolverOptions options)
    {
        (int n, int m) = (VariableCount, ConstraintCount) = (variableCount, constraintCount);
        DenseLimits.Check(n, m);
        Options = options;
        Algebra = Backends.Create(options.Backend, QpData.MaxOrder(n, m), options.Threads);
        (Problem, Derivatives) = (new ScaledProblem(n, m), new Linearization(Algebra, n, m));
        (Current, Trial) = (new Point(n, m), new Point(n, m));
        Multipliers = new double[m];
        Monitor = new Monitor(this);
    }

    public int VariableCount { get; }

    public int ConstraintCount { get; }

    public SolverOptions Options { get; }

    public DenseAlgebra Algebra { get; }

    public ScaledProblem Problem { get; }

    public Monitor Monitor { get; }

    public Point Current { get; private set; }

    /// <summary>The last point tried; after <see cref="Advance"/>, the point that was left.</summary>
    public Point Trial { get; private set; }

    /// <summary>The derivatives at <see cref="Current"/>.</summary>
    public Linearization Derivatives { get; }

    /// <summary>The method's estimate of y in ∇f = Jᵀy + z: positive at a lower side. The monitor judges the point with it.</summary>
    public double[] Multipliers { get; }

    /// <summary>Whether the point and multipliers came from an earlier result.</summary>
    public bool IsWarm { get; private set; }

    /// <summary>s: how x changed in the last <see cref="Advance"/>.</summary>
    public double[] Displacement => field ??= new double[VariableCount];

    /// <summary>How g − Jᵀy changed in the last <see cref="Advance"/>, with the same y at both ends.</summary>
    public double[] GradientChange => field ??= new double[VariableCount];

    /// <summary>The upper triangle of ∇²(f − yᵀc), after <see cref="EvaluateHessian"/>.</summary>
    public Matrix Hessian => field ??= Matrix.Contiguous(VariableCount, VariableCount);

    /// <summary>R, where RᵀR is the positive definite matrix that steps are computed from.</summary>
    public Matrix Factor => field ??= Matrix.Padded(VariableCount, VariableCount);

    /// <summary>The QP kernel on <see cref="Factor"/> and the Jacobian.</summary>
    public StrictlyConvexQp Kernel => field ??= new StrictlyConvexQp(Algebra, Factor, Derivatives.Jacobian);

    public Bfgs Bfgs => field ??= new Bfgs(this);

    public ConvexifiedHessian Convexified => field ??= new ConvexifiedHessian(this);

    public StepSubproblem Subproblem => field ??= new StepSubproblem(this);

    public MultiplierEstimate Estimate => field ??= new MultiplierEstimate(this);

    /// <summary>Whether to use exact Hessians, for a method that by default does or does not want them.</summary>
    public bool UsesHessian(bool byDefault) => Options.Hessian switch
    {
        HessianMode.Bfgs => false,
        HessianMode.Auto => byDefault && HasHessian(),
        _ => HasHessian() ? true : throw new ArgumentException("Exact Hessians were asked for, but the problem gives none."),
    };

    public void EvaluateHessian(ReadOnlySpan<double> multipliers) => Problem.TryHessian(Current, multipliers, Hessian);

    /// <summary>Takes a problem and moves to its start, or as near as its functions are finite. False if that fails.</summary>
    public bool Start(Problem problem, SolveResult? warmStart)
    {
        Problem.Load(problem);
        (hasHessian, IsWarm) = (null, warmStart is not null);
        for (int i = 0; i < Multipliers.Length; i++)
        {
            Multipliers[i] = warmStart?.Status == SolveStatus.Optimal ? Problem.ObjectiveScale * warmStart.ConstraintMultipliers[i] : 0;
        }

        ReadOnlySpan<double> start = warmStart is null ? problem.Start : warmStart.X.AsSpan();
        return MoveNear(start, 0, 0) || Nudge(start);
    }

    /// <summary>
    /// Jumps to a point, moved in each variable by up to a share of its size, in a direction that the seed fixes. False if a value
    /// or derivative is not finite there, and then the workspace has no valid point.
    /// </summary>
    public bool MoveNear(ReadOnlySpan<double> x, double share, int seed)
    {
        x.CopyTo(Current.X);
        if (share > 0)
        {
            Perturbation.Apply(Current.X, Problem.Lower, Problem.Upper, share, seed);
        }

        return Problem.Evaluate(Current) && Problem.Differentiate(Current, Derivatives);
    }

    /// <summary>Evaluates <see cref="Trial"/> at x + αp + α²t, moved inside the bounds. False if it is not finite.</summary>
    public bool Try(double length, ReadOnlySpan<double> step, ReadOnlySpan<double> correction = default)
    {
        double[] x = Current.X, trial = Trial.X;
        for (int j = 0; j < x.Length; j++)
        {
            // A step that was made to end on a bound must not miss it by a rounding.
            double move = length * (correction.IsEmpty ? step[j] : step[j] + length * correction[j]);
            (double lower, double upper) = (Problem.Lower[j], Problem.Upper[j]);
            trial[j] = move == lower - x[j] ? lower : move == upper - x[j] ? upper : x[j] + move;
        }

        return Problem.Evaluate(Trial);
    }

    /// <summary>Whether a step of this length changes x by more than rounding, and there is time to try it.</summary>
    public bool IsWorthTrying(double length, ReadOnlySpan<double> step)
    {
        const double ShortestLength = 1e-20;
        for (int j = 0; j < step.Length; j++)
        {
            if (Math.Abs(length * step[j]) > Vectors.Epsilon * Math.Abs(Current.X[j]))
            {
                return length > ShortestLength && !Monitor.Deadline.HasPassed;
            }
        }

        return false;
    }

    /// <summary>
    /// Makes the trial point current and differentiates there. Where a derivative is not finite, as a root's is at 0, it retreats
    /// towards the old point. False if it had to go all the way back.
    /// </summary>
    public bool MoveToTrial()
    {
        const double FirstRetreat = 0.01;
        for (int retreats = 0; !(double.IsFinite(Trial.Objective) && Problem.Differentiate(Trial, Derivatives)); retreats++)
        {
            if (retreats == MostRetreats)
            {
                Problem.Differentiate(Current, Derivatives);
                return false;
            }

            for (int j = 0; j < VariableCount; j++)
            {
                Trial.X[j] += (retreats == 0 ? FirstRetreat : 0.5) * (Current.X[j] - Trial.X[j]);
            }

            Problem.Evaluate(Trial);
        }

        (Current, Trial) = (Trial, Current);
        return true;
    }

    /// <summary><see cref="MoveToTrial"/>, which also measures what BFGS needs. Set <see cref="Multipliers"/> first.</summary>
    public bool Advance()
    {
        Derivatives.LagrangianGradient(Multipliers, Displacement);
        if (!MoveToTrial())
        {
            return false;
        }

        Derivatives.LagrangianGradient(Multipliers, GradientChange);
        for (int j = 0; j < VariableCount; j++)
        {
            (GradientChange[j], Displacement[j]) = (GradientChange[j] - Displacement[j], Current.X[j] - Trial.X[j]);
        }

        return true;
    }

    private bool HasHessian() => hasHessian ??= Problem.Source.AlwaysGivesHessian || Problem.TryHessian(Current, Multipliers, Hessian);

    private bool Nudge(ReadOnlySpan<double> start)
    {
        ReadOnlySpan<double> shares = [1e-2, 1e-2, 1e-2, 1e-1, 1e-1, 1e-1, 1, 1, 1, 1];
        for (int attempt = 0; attempt < shares.Length && !Monitor.Deadline.HasPassed; attempt++)
        {
            if (MoveNear(start, shares[attempt], attempt))
            {
                return true;
            }
        }

        MoveNear(start, 0, 0); // so that the result describes the start
        return false;
    }
}
