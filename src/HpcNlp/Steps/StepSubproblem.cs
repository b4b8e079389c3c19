using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Steps;

/// <summary>The ℓ∞ QP for a step p from an iterate. Each solve starts from the active set of the one before.</summary>
internal sealed class StepSubproblem(DenseAlgebra algebra, ScaledProblem problem, Clock clock, MultiplierChoice choice)
    : IHessianWriter
{
    /// <summary>The radius of a step that only the bounds limit.</summary>
    public const double Unlimited = double.PositiveInfinity;

    private ElasticQp? qp;
    private ICurvature? plainCurvature;
    private bool isCold;

    /// <summary>The data of the QP, for a method that poses a variant of it after it is linearized.</summary>
    public LeastDistanceProblem Data => Qp.Problem;

    public ActiveSet Active { get; } = new(problem.VariableCount, problem.ConstraintCount);

    /// <summary>p. The next solve overwrites it.</summary>
    public ReadOnlySpan<double> Step => Qp.Problem.X;

    public ReadOnlySpan<double> Multipliers => Qp.Kernel.RowMultipliers;

    /// <summary>ζ, the largest violation of the linearized constraints.</summary>
    public double Relaxation => Qp.Relaxation;

    /// <inheritdoc cref="ElasticQp.CapMultiplier"/>
    public double CapMultiplier => Qp.CapMultiplier;

    /// <summary>Grows whenever a solve changes the working set.</summary>
    public int Changes => Qp.Kernel.Iterations;

    private ElasticQp Qp => qp ?? ThrowNotSetUp();

    /// <summary>Starts a run, from the active set that the iterate's multipliers imply.</summary>
    public void Reset(Iterate iterate)
    {
        isCold = true;
        Active.IsStable = true;
        Active.IsRelaxed = false;
        int m = problem.ConstraintCount;
        for (int i = 0; i < m; i++)
        {
            double multiplier = iterate.Multipliers[i];
            Active.Sides[i] = (sbyte)(double.IsFinite(problem.SideFor(i, multiplier)) ? Math.Sign(multiplier) : 0);
        }

        for (int j = 0; j < problem.VariableCount; j++)
        {
            int side = iterate.X[j] == problem.Lower[j] ? 1 : iterate.X[j] == problem.Upper[j] ? -1 : 0;
            Active.Sides[m + j] = (sbyte)(iterate.IsWarm ? side : 0);
        }
    }

    /// <summary>Sets the subproblem up at an iterate, with a curvature's matrix.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="curvature">It is prepared here.</param>
    /// <param name="radius">The limit on |pⱼ| / max(1, |xⱼ|).</param>
    /// <param name="freeLength">As in <see cref="ICurvature.Prepare"/>.</param>
    public void Linearize(Iterate iterate, ICurvature curvature, double radius, double freeLength = 10)
    {
        ReadOnlySpan<double> gradient = curvature.Prepare(iterate, Active, freeLength);
        Linearize(iterate, curvature.Factor, gradient, radius);
    }

    /// <summary>Sets the subproblem up at an iterate, with the objective gᵀp + ½‖Rp‖². R must stay as it is until the last solve.</summary>
    public void Linearize(Iterate iterate, Matrix factor, ReadOnlySpan<double> gradient, double radius)
    {
        qp ??= new ElasticQp(new StrictlyConvexQp(algebra, factor, iterate.Jacobian.Dense, choice));
        if (isCold)
        {
            qp.Forget();
            qp.Kernel.StartFrom(Active.Sides);
            isCold = false;
        }

        Active.IsStable = true;
        Data.Hessian.SetFactor(factor);
        Data.RowsChanged();
        Data.SetGradient(gradient);
        Linearized.SetRowSides(Data, problem, iterate.Constraints);
        Linearized.SetBounds(Data, problem, iterate.X, radius);
    }

    /// <summary>Lets the solves of this linearization work on the free variables alone, if the curvature has B as a matrix.</summary>
    public void FavourFreeVariables(ICurvature curvature)
    {
        if (problem.HasBounds && QpPlan.WantsMatrix(problem.VariableCount, problem.ConstraintCount) && curvature.HasPlainMatrix)
        {
            plainCurvature = curvature;
            Data.Hessian.Offer(this, isFactorCurrent: true);
        }
    }

    /// <summary>
    /// Sets the subproblem up for the free variables alone, which spares the factorization of the whole matrix. False unless bounds
    /// held many variables in the last solve. If a solve then fails, linearize as usual.
    /// </summary>
    public bool TryLinearizeUnfactored(Iterate iterate, ICurvature curvature, double radius, double freeLength)
    {
        if (isCold || plainCurvature is null || !Qp.Kernel.HoldsManyBounds || Relaxation > 0
            || !curvature.TryPrepareUnfactored(iterate, freeLength))
        {
            return false;
        }

        Linearize(iterate, curvature.Factor, iterate.Gradient, radius);
        plainCurvature = curvature;
        Data.Hessian.Offer(this, isFactorCurrent: false);
        return true;
    }

    /// <summary>Solves with ζ ≤ cap. An infinite μ makes the rows hard. False if there is no solution, or no time.</summary>
    public bool Solve(Iterate iterate, LinfPenalty penalty, double cap = double.PositiveInfinity)
    {
        bool isSolved = Qp.Solve(penalty.Linear, penalty.Quadratic, cap, clock.Deadline) == QpStatus.Optimal;
        if (isSolved)
        {
            NoteSides(iterate.X);
        }
        else if (Data.Hessian.MayFactor)
        {
            Qp.Forget();
        }

        Active.IsRelaxed = Relaxation > 0;
        return isSolved;
    }

    /// <summary>Ψ(0) − Ψ(p): by how much the quadratic model of f + μθ + ½νθ² falls.</summary>
    public double PredictedDecrease(Iterate iterate, ICurvature curvature, LinfPenalty penalty) =>
        penalty.Cost(iterate.Violation) - penalty.Cost(Relaxation) - algebra.Dot(iterate.Gradient, Step) - curvature.Along(Step) / 2;

    void IHessianWriter.Write(Matrix hessian) => plainCurvature!.WritePlainMatrix(hessian);

    /// <summary>A property that throws by itself is not inlined.</summary>
    private static ElasticQp ThrowNotSetUp() => throw new InvalidOperationException("The subproblem has not been set up.");

    private void NoteSides(ReadOnlySpan<double> x)
    {
        const int HeldPerReleased = 100;
        ReadOnlySpan<double> step = Step, lower = problem.Lower, upper = problem.Upper;
        ReadOnlySpan<sbyte> working = Qp.Kernel.ActiveSides;
        Span<sbyte> sides = Active.Sides;
        int held = 0, released = 0;
        for (int c = 0, j = -problem.ConstraintCount; c < sides.Length; c++, j++)
        {
            // A variable that the radius holds is not on its own bound.
            sbyte side = working[c];
            if (side != 0 && j >= 0 && step[j] != (side > 0 ? lower[j] : upper[j]) - x[j])
            {
                side = 0;
            }

            // A side of +1 or −1 is odd.
            held += side & 1;
            released += sides[c] & ~side & 1;
            sides[c] = side;
        }

        Active.IsStable &= released * HeldPerReleased <= held;
    }
}
