using HpcNlp.Subproblems;

namespace HpcNlp.TestProblems;

/// <summary>Seeded sequences of QPs of the kinds that controllers solve. A matrix that has not changed is the same array.</summary>
public static class QpSequences
{
    private const int Steps = 100;
    private const double Infinity = double.PositiveInfinity;

    public static IReadOnlyList<(string Name, Func<Random, Qp[]> Draw)> All { get; } =
    [
        ("safety filter", random => SafetyFilter(random, 3, 40)),
        ("arm", random => Kinematics(random, 7, equalities: 0)),
        ("humanoid", random => Kinematics(random, 36, equalities: 12)),
        ("short MPC", random => Control(random, 20)),
        ("long MPC", random => Control(random, 100)),
        ("SQP", random => Drifting(random, 30)),
    ];

    /// <summary>Solves a step from the one before, and sets only the matrices that have changed. Step 0 is cold.</summary>
    public static QpStatus SolveStep(this Qp[] steps, int t, QpSolver solver)
    {
        if (t == 0 || steps[t].H != steps[t - 1].H)
        {
            solver.SetHessian(steps[t].H);
        }

        if (t == 0 || steps[t].A != steps[t - 1].A)
        {
            solver.SetRows(steps[t].A);
        }

        return steps[t].Solve(solver, warmStart: t > 0);
    }

    /// <summary>The velocity nearest to a wanted one that approaches no obstacle too fast. H is I, and A changes.</summary>
    private static Qp[] SafetyFilter(Random random, int n, int obstacles)
    {
        Func<int, double[]> wanted = Waves(random, n, 2), away = Waves(random, obstacles * n, 1);
        var first = new Qp(
            QpFamilies.Gram(random, n, 0, 1), [], [], random.Uniforms(obstacles, -3, -0.5), Filled(obstacles, Infinity), Filled(n, -1.5),
            Filled(n, 1.5));
        return Sequence(t => first with { G = wanted(t), A = away(t) });
    }

    /// <summary>Damped least squares on a moving Jacobian, with limits on the joints' speeds. H changes, and any contacts too.</summary>
    private static Qp[] Kinematics(Random random, int n, int equalities)
    {
        int tasks = n - 1 - n / 3;
        Func<int, double[]> jacobian = Waves(random, n * tasks, 1), target = Waves(random, tasks, 3);
        Func<int, double[]> contacts = Waves(random, equalities * n, 1);
        return Sequence(t =>
        {
            (double[][] columns, double[] speeds) = ([.. jacobian(t).Chunk(tasks)], target(t));
            return new Qp(
                [.. Enumerable.Range(0, n * n).Select(k => Qp.Dot(columns[k / n], columns[k % n]) + (k / n == k % n ? 0.01 : 0))],
                [.. columns.Select(column => -Qp.Dot(column, speeds))], contacts(t), new double[equalities], new double[equalities],
                Filled(n, -1), Filled(n, 1));
        });
    }

    /// <summary>The masses of <see cref="UserQps.Control"/>, whose state swings between two. Only g and the sides change.</summary>
    private static Qp[] Control(Random random, int n)
    {
        (Qp one, Qp other) = (UserQps.Control(random, n), UserQps.Control(random, n));
        return Sequence(t =>
        {
            (double first, double second) = (0.6 * Math.Cos(t / 10.0), 0.3 * Math.Sin(t / 10.0));
            double[] free = [.. one.RowUpper.Zip(other.RowUpper, (a, b) => first * (3 - a) + second * (3 - b))];
            return one with
            {
                G = [.. one.G.Zip(other.G, (a, b) => first * a + second * b)],
                RowLower = [.. free.Select(position => -3 - position)],
                RowUpper = [.. free.Select(position => 3 - position)],
            };
        });
    }

    /// <summary>Equalities and inequalities, with H, A and g all drifting from one QP to another.</summary>
    private static Qp[] Drifting(Random random, int n)
    {
        (Qp start, Qp end) = (QpFamilies.Equalities(random, n), QpFamilies.Equalities(random, n));
        return Sequence(t =>
        {
            double[] Between(double[] a, double[] b) => [.. a.Zip(b, (first, last) => first + (last - first) * t / Steps)];
            return start with { H = Between(start.H, end.H), G = Between(start.G, end.G), A = Between(start.A, end.A) };
        });
    }

    private static Func<int, double[]> Waves(Random random, int count, double amplitude)
    {
        (double[] rates, double[] phases) = (random.Uniforms(count, 0.01, 0.04), random.Uniforms(count, 0, Math.Tau));
        return t => [.. rates.Zip(phases, (rate, phase) => amplitude * Math.Sin(rate * t + phase))];
    }

    private static Qp[] Sequence(Func<int, Qp> step) => [.. Enumerable.Range(0, Steps).Select(step)];

    private static double[] Filled(int count, double value) => [.. Enumerable.Repeat(value, count)];
}
