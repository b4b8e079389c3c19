using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems.Inverses;

/// <summary>Creates the guess for the widest vectors that the processor has and x fills.</summary>
internal static class InverseGuess
{
    public static GuessMethod Create(QpWorkspace workspace) => (SimdBackend.Bits, workspace.Problem.VariableCount) switch
    {
        (128, _) => new InverseGuess<Simd128, Vector128<double>, AnyWidth>(workspace),
        (_, <= 4) => new InverseGuess<Simd256, Vector256<double>, FourWide>(workspace),
        (_, <= 8) => new InverseGuess<Simd256, Vector256<double>, EightWide>(workspace),
        (256, _) => new InverseGuess<Simd256, Vector256<double>, AnyWidth>(workspace),
        _ => new InverseGuess<Simd512, Vector512<double>, AnyWidth>(workspace),
    };
}

/// <summary>
/// Goldfarb and Idnani's steps in x, with explicit inverses that are kept from solve to solve. Every operation is a sum of rows, with no
/// triangular solve to wait for. Inverses lose digits, so it refines its answer against H and A, and gives up if that does not pass.
/// </summary>
internal sealed unsafe partial class InverseGuess<TSimd, TVector, TWidth> : GuessMethod
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
    where TWidth : struct, ICount
{
    /// <summary>A constraint holds if it is out by less than this share of ‖a‖‖x‖∞.</summary>
    private const double Feasible = 1e-11;

    /// <summary>Caps that allowance, since ‖a‖‖x‖∞ overstates the terms of a badly scaled row.</summary>
    private const double LargestViolation = 1e-8;

    /// <summary>Where x is 0 no violation is small beside it. So ‖x‖∞ counts as at least this share of the free minimum's.</summary>
    private const double LeastSize = 1e-8;

    /// <summary>A violation below this share of ‖a‖‖x‖∞ may be the error in x, so x is refined before it counts.</summary>
    private const double Doubtful = 1e-8;

    /// <summary>The error in stationarity that passes, as a share of g and Hx.</summary>
    private const double Stationary = 1e-10;

    /// <summary>A constraint enters without a new search if it is violated by this share of the worst in the last one.</summary>
    private const double RunnerUp = 0.5;

    private const int MostRefinements = 6;

    /// <summary>After so many updates, a solve that needs refinement has S formed again for the next.</summary>
    private const int TrustedUpdates = 100;

    private readonly QpWorkspace workspace;
    private readonly LeastDistanceProblem problem;
    private readonly WorkingSet set;
    private readonly Arena arena;
    private readonly InverseHessian<TSimd, TVector, TWidth> hessian;
    private readonly ConstraintPanels<TSimd, TVector, TWidth> constraints;
    private readonly HeldConstraints<TSimd, TVector, TWidth> held;
    private readonly int n, width;
    private readonly bool followsUp;
    private double* x, gradient, force, product;
    private int hessianVersion = -1, rowsVersion = -1, setVersion = -1;
    private bool isDefinite;
    private double leastSize;

    public InverseGuess(QpWorkspace workspace)
    {
        (this.workspace, problem, set) = (workspace, workspace.Problem, workspace.Set);
        n = problem.VariableCount;
        width = PaddedRows<TSimd, TVector>.Pad(n);
        followsUp = QpPlan.FollowsUpSearches(n, problem.RowCount);
        arena = new Arena(
            InverseHessian<TSimd, TVector, TWidth>.Length(n) + ConstraintPanels<TSimd, TVector, TWidth>.Length(n, problem.RowCount)
            + HeldConstraints<TSimd, TVector, TWidth>.Length(n) + 3 * Width);
        hessian = new(n);
        constraints = new(problem);
        held = new(n, hessian, constraints);
    }

    private int Width
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : width;
    }

    [MethodImpl(Compile.Hot)]
    public override Outcome Run(in Deadline deadline)
    {
        fixed (double* address = &arena.Storage[0])
        {
            if (arena.HasMoved(address))
            {
                Bind(address);
            }

            if (!TryStart())
            {
                return Outcome.Failed;
            }

            Outcome outcome = Iterate(deadline);
            WriteResults(isReusable: outcome != Outcome.Failed);
            return outcome;
        }
    }

    private void Bind(double* address)
    {
        arena.Realign(address);
        hessian.Bind(arena);
        constraints.Bind(arena);
        held.Bind(arena);
        x = constraints.Values + constraints.FirstBound;
        gradient = arena.Take(width);
        force = arena.Take(width);
        product = arena.Take(width);
    }

    [MethodImpl(Compile.Inline)]
    private Outcome Iterate(in Deadline deadline)
    {
        SolveOnHeld();
        int last = workspace.Iterations + QpPlan.MostInverseSteps(n), refinements = 0, refinedAt = -1;
        while (workspace.Iterations < last)
        {
            double violation = constraints.FindWorst(WidenedByRounding(Relaxation), out int worst);
            double size = double.MaxNative(PaddedRows<TSimd, TVector>.MaxNorm(x, Width), leastSize);
            double tolerance = double.MinNative(Feasible * size, LargestViolation * constraints.LeastScale);
            bool isViolated = violation > tolerance;
            if (isViolated && (violation > Doubtful * size || refinedAt == workspace.Iterations))
            {
                if (workspace.MustStop(deadline))
                {
                    return Outcome.Near;
                }

                if (!TryEnter(worst) || (followsUp && !TryEnterRunnersUp(RunnerUp * violation, deadline)))
                {
                    break;
                }
            }
            else if (MeasureErrors(tolerance) && !isViolated)
            {
                if (IsModeRight(isSolved: true))
                {
                    setVersion = refinements > 0 && held.Updates > TrustedUpdates ? -1 : setVersion;
                    return Outcome.Solved;
                }

                if (modeChanges > MostModeChanges)
                {
                    break;
                }
            }
            else if (refinements++ < MostRefinements)
            {
                refinedAt = workspace.Iterations;
                Correct(force);
            }
            else
            {
                break;
            }
        }

        return Outcome.Failed;
    }

    /// <summary>Solves the QP that has the held constraints as equations, from nothing, and drops those that pull the wrong way.</summary>
    [MethodImpl(Compile.Hot)]
    private void SolveOnHeld()
    {
        PrepareRelaxation();
        if (!TryReadTargets())
        {
            WriteWorkingSet();
            LoadWorkingSet(set.Members);
            PrepareRelaxation();
            TryReadTargets();
        }

        if (mode != Mode.Hard)
        {
            RelaxRows(mode == Mode.Capped ? problem.Cap : 0);
        }

        PaddedRows<TSimd, TVector>.Clear(held.Multipliers, held.Count);
        PaddedRows<TSimd, TVector>.Clear(x, Width);
        Correct(gradient, isFirst: true);
    }

    /// <summary>Sets the sign of each multiplier, and the misses at x = 0. False if a side that is held has become infinite.</summary>
    [MethodImpl(Compile.Inline)]
    private bool TryReadTargets()
    {
        double* lower = constraints.Lower, upper = constraints.Upper, signs = held.Signs, misses = held.Misses;
        int* places = held.Places, sides = held.Sides;
        double sum = 0;
        for (nint slot = 0, count = held.Count; slot < count; slot++)
        {
            nint place = places[slot], side = sides[slot];
            signs[slot] = side * (lower[place] < upper[place] ? 1 : 0);
            sum += misses[slot] = (side > 0 ? lower : upper)[place];
        }

        return double.IsFinite(sum);
    }

    [MethodImpl(Compile.Hot)]
    private void Correct(double* force, bool isFirst = false)
    {
        held.Correct(force);
        leastSize = isFirst ? LeastSize * PaddedRows<TSimd, TVector>.MaxNorm(x, Width) : leastSize;
        while (held.HasWrongSign())
        {
            held.DropCostliest();
            workspace.Iterations++;
        }

        held.MoveX();
    }

    [MethodImpl(Compile.Hot)]
    private bool TryEnterRunnersUp(double level, in Deadline deadline)
    {
        for (int entered = 1; entered < TSimd.Lanes && !workspace.MustStop(deadline); entered++)
        {
            int place = constraints.FindRunnerUp(level, WidenedByRounding(Relaxation), scratch: product);
            if (place < 0 || !TryEnter(place))
            {
                return place < 0;
            }
        }

        return true;
    }

    /// <summary>Raises the multiplier of a violated constraint until it holds, dropping each other whose own reaches 0.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryEnter(int place)
    {
        int side = constraints.WorseSide(place);
        double distance = constraints.Violation(place, Relaxation);
        double square = held.Fetch(place, side), multiplier = 0;
        while (true)
        {
            double pivot = held.Pivot(square);
            bool isIndependent = held.IsIndependent(pivot, square);
            double length = isIndependent ? distance / pivot : double.PositiveInfinity;
            int blocking = held.FindBlocking(side, ref length);
            if (blocking < 0 && !isIndependent)
            {
                if (!TryRelaxConflict())
                {
                    return false;
                }

                held.Fetch(place, side);
                continue;
            }

            workspace.Iterations++;
            held.Step(side * length);
            multiplier += side * length;
            if (blocking < 0)
            {
                held.Append(pivot, multiplier, IsEquality(place) ? 0 : side);
                held.MoveX();
                AfterEntry();
                return true;
            }

            distance -= isIndependent ? length * pivot : 0;
            KeepRegularWithout(blocking);
            held.Drop(blocking, hasEntering: true);
        }
    }

    /// <summary>The KKT check of stationarity, the signs and the held constraints. It leaves the errors for a refinement.</summary>
    [MethodImpl(Compile.Hot)]
    private bool MeasureErrors(double tolerance)
    {
        hessian.Multiply(x, this.product);
        held.WritePull(this.force);
        TVector terms = default, errors = default;
        double* gradient = this.gradient, force = this.force, product = this.product;
        for (nint j = 0, end = Width; j < end; j += TSimd.Lanes)
        {
            TVector curved = TSimd.Load(product + j), linear = TSimd.Load(gradient + j);
            TVector error = TSimd.Subtract(TSimd.Add(curved, linear), TSimd.Load(force + j));
            TSimd.Store(force + j, error);
            terms = TSimd.Add(terms, TSimd.Add(TSimd.Abs(curved), TSimd.Abs(linear)));
            errors = TSimd.Add(errors, TSimd.Abs(error));
        }

        // The difference is NaN if anything has overflowed.
        Vector128<double> sums = TSimd.Sums(terms, errors);
        bool isStationary = Stationary * sums[0] - sums[1] >= 0;
        double* lower = constraints.Lower, upper = constraints.Upper, values = constraints.Values, scales = constraints.Scales;
        double* misses = held.Misses;
        int* places = held.Places, sides = held.Sides;
        double worst = 0;
        for (nint slot = 0, count = held.Count; slot < count; slot++)
        {
            nint place = places[slot];
            double miss = misses[slot] = (sides[slot] > 0 ? lower : upper)[place] - values[place];
            worst = double.MaxNative(worst, Math.Abs(miss) * scales[place]);
        }

        return isStationary && !held.HasWrongSign() && (mode == Mode.Hard ? worst <= tolerance : MeasureRelaxedErrors(tolerance));
    }

    [MethodImpl(Compile.Inline)]
    private bool IsEquality(int place) =>
        constraints.Lower[place] == constraints.Upper[place] && (mode == Mode.Hard || place >= constraints.FirstBound);
}
