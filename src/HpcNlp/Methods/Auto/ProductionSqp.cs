using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

internal sealed class ProductionSqp(Workspace workspace)
{
    private static readonly string[] Quantities = ["mu", "step", "shift", "rho", "radius", "zeta", "ceil", "p"];

    private readonly StepSubproblem subproblem = workspace.Subproblem;
    private readonly double[] step = new double[workspace.VariableCount], correction = new double[workspace.VariableCount];
    private readonly double[] multipliers = new double[workspace.ConstraintCount], values = new double[workspace.ConstraintCount];
    private readonly (double Objective, double Violation)[] history = new (double, double)[16];
    private readonly double[] whole = new double[workspace.VariableCount];
    private readonly StepExtension extension = new(workspace);
    private bool isBent;
    private ICurvature curvature = null!;
    private LinfPenalty elastic;
    private double penalty, ceiling, length, radius, predicted, relaxation, cap, size, damp;
    private int steps;

    public void Run(bool isExact)
    {
        curvature = isExact ? workspace.Convexified : workspace.Bfgs;
        curvature.Reset();
        subproblem.Reset();
        if (!isExact)
        {
            workspace.Bfgs.IsSelfScaling = Tune.Get("self", 1) > 0;
        }

        (penalty, length, radius, steps, relaxation, size) = (0, 1, Tune.Get("radius", 1e3), 0, 0, 0);
        damp = Tune.Get("damp", 1);
        ceiling = Math.Max(Floor(), 10 * Vectors.SumNorm(workspace.Multipliers));
        cap = Math.Max(Tune.Get("cap", 100), Tune.Get("capf", 10) * workspace.Current.Violation);
        int failures = 0;
        while (!workspace.Monitor.ShouldStop(Quantities, [penalty, length, isExact ? workspace.Convexified.Shift : 0, isExact ? workspace.Convexified.Augmentation : 0, radius, relaxation, ceiling, size]))
        {
            if (isExact)
            {
                workspace.Convexified.Radius = damp;
                workspace.Convexified.IsCautious = length < Tune.Get("caut", 0);
            }

            bool found = FindStep();
            if (found && Search() && Advance())
            {
                curvature.Update();
                failures = 0;
                continue;
            }

            length = 0;
            if (found)
            {
                multipliers.CopyTo(workspace.Multipliers.AsSpan());
            }

            if (!curvature.TrySimplify() || isExact)
            {
                damp /= 1e3;
                if (++failures > (relaxation > 0 ? 10 : 3))
                {
                    return;
                }

                if (isExact && found)
                {
                    curvature.Update();
                }
            }
        }
    }

    private double Floor() => Tune.Get("ceil", 1e8) * Math.Max(1, Vectors.MaxNorm(workspace.Derivatives.Gradient));

    private bool FindStep()
    {
        double violation = workspace.Current.Violation;
        elastic = new LinfPenalty(ceiling, ceiling / Math.Max(1, violation));
        double chosen;
        while (true)
        {
            subproblem.Linearize(curvature, radius);
            bool isSolved = subproblem.Solve(elastic, violation);
            bool isAugmented = curvature is ConvexifiedHessian { Augmentation: > 0 };
            if (!isSolved && !isAugmented && !subproblem.Solve(elastic))
            {
                return false;
            }

            relaxation = subproblem.Relaxation;
            double norm = Vectors.SumNorm(subproblem.Multipliers), gain = violation - relaxation;
            double rise = -subproblem.PredictedDecrease(curvature, default);
            double needed = relaxation > 0 ? norm : Tune.Get("mu", 1.1) * norm;
            if (gain > 0)
            {
                needed = Math.Max(needed, Math.Min(rise / (0.9 * gain), Math.Max(ceiling, 10 * norm)));
            }

            chosen = Math.Max(Math.Max(needed, Tune.Get("mumin", 1e-6)), needed + Tune.Get("keep", 0.1) * (penalty - needed));
            predicted = chosen * gain - rise;
            double noise = 1e-14 * Math.Abs(workspace.Current.Objective) + 1e-14 * chosen;
            if (isAugmented && (!isSolved || relaxation > 0 || predicted < -noise))
            {
                curvature.TrySimplify();
                continue;
            }

            ceiling = relaxation > 0
                ? Math.Min(1e20, Math.Max(ceiling * (relaxation > Tune.Get("steer", 0.5) * violation ? Tune.Get("up", 10) : 1), subproblem.Qp.CapMultiplier))
                : Math.Max(Floor(), Tune.Get("head", 100) * norm);
            break;
        }

        penalty = chosen;
        subproblem.Step.CopyTo(step);
        subproblem.Multipliers.CopyTo(multipliers);
        size = Size(step);
        isBent = false;
        if (curvature is ConvexifiedHessian exact && (exact.Shift > exact.Damping || (Tune.Get("erho", 0) > 0 && exact.Augmentation > 0)) && predicted > 0 && size < damp * Tune.Get("ereach", 1)
            && extension.Run(elastic, violation, Math.Min(radius, damp * Tune.Get("ereach", 1)), predicted))
        {
            isBent = true;
            size = Size(subproblem.Step);
            subproblem.Multipliers.CopyTo(multipliers);
            for (int j = 0; j < step.Length; j++)
            {
                correction[j] = subproblem.Step[j] - step[j];
            }
        }

        (isBent ? subproblem.Step : step).CopyTo(whole);
        return true;
    }

    private double Size(ReadOnlySpan<double> move)
    {
        double largest = 0;
        for (int j = 0; j < move.Length; j++)
        {
            largest = Math.Max(largest, Math.Abs(move[j]) / Math.Max(1, Math.Abs(workspace.Current.X[j])));
        }

        return largest;
    }

    private double Merit(Point point) => point.Objective + penalty * point.Violation;

    private bool Search()
    {
        Point current = workspace.Current, trial = workspace.Trial;
        int memory = (int)Tune.Get("mem", 6);
        history[steps++ % memory] = (current.Objective, current.Violation);
        double start = Merit(current), reference = start;
        for (int k = 0; k < Math.Min(steps, memory); k++)
        {
            reference = Math.Max(reference, history[k].Objective + penalty * history[k].Violation);
        }

        predicted = Math.Max(predicted, 0);
        bool bent = isBent, triedBend = false;
        for (length = 1; workspace.IsWorthTrying(length, step);)
        {
            bool isFinite = workspace.Try(length, step, bent ? correction : default);
            if (isFinite && trial.Violation <= cap && (Descent.IsSufficient(reference, Merit(trial), 1e-4 * length * predicted)
                || (length == 1 && size < Tune.Get("tiny", 1e-9))))
            {
                return true;
            }

            if (!triedBend && length == 1 && isFinite && trial.Violation > relaxation && Tune.Get("soc", 1) > 0)
            {
                triedBend = true;
                if (Correct())
                {
                    bent = true;
                    continue;
                }
            }

            bent &= Tune.Get("arc", 1) > 0;
            length = Descent.Shorten(length, predicted, Merit(trial) - start);
        }

        return false;
    }

    private bool Correct()
    {
        Point trial = workspace.Trial;
        if (trial.Objective + penalty * relaxation > Merit(workspace.Current) + Tune.Get("socf", 1) * penalty * trial.Violation)
        {
            return false;
        }

        workspace.Algebra.Multiply(workspace.Derivatives.Jacobian.Span, whole, values);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = trial.Constraints[i] - values[i];
        }

        StepSubproblem.SetRowSides(subproblem.Qp.Problem, workspace.Problem, values);
        if (!subproblem.Solve(elastic))
        {
            return false;
        }

        double straight = Size(whole);
        workspace.Algebra.AddScaled(-1, subproblem.Step, whole);
        double bend = Size(whole);
        if (!(bend > 1e-10 * straight && bend < Tune.Get("bend", 1) * straight))
        {
            return false;
        }

        for (int j = 0; j < step.Length; j++)
        {
            correction[j] = subproblem.Step[j] - step[j];
        }

        return true;
    }

    private bool Advance()
    {
        double share = curvature is Bfgs ? 1 : Math.Max(length, Tune.Get("ymin", 0));
        for (int i = 0; i < multipliers.Length; i++)
        {
            workspace.Multipliers[i] = share == 1 ? multipliers[i] : workspace.Multipliers[i] + share * (multipliers[i] - workspace.Multipliers[i]);
        }

        double taken = length * size;
        damp = length == 1 ? Math.Min(Tune.Get("dmax", 1e6), Math.Max(damp * Tune.Get("dgrow", 4), Tune.Get("dgrow", 4) * taken)) : Math.Max(Tune.Get("dcut", 2) * taken, 1e-3 * damp);
        radius = length == 1 ? Math.Min(1e3, radius * Tune.Get("rgrow", 4)) : length < Tune.Get("rshort", 0.1) ? Math.Max(1e-6, Math.Min(radius, Tune.Get("rcut", 10) * length * size)) : radius;
        return workspace.Advance();
    }
}
