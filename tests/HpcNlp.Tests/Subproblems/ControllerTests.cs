using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

/// <summary>What a control loop needs of the QP solvers.</summary>
[Trait("Suite", "Kernels")]
public class ControllerTests
{
    public static TheoryData<string> Sequences => [.. QpSequences.All.Select(sequence => sequence.Name)];

    /// <summary>A guess that gives up is only slow, so this also asks which method has solved each step.</summary>
    [Theory, MemberData(nameof(Sequences))]
    public void TheInversesSolveEveryWarmStepAndAllocateNothing(string name)
    {
        Qp[] steps = QpSequences.All.Single(sequence => sequence.Name == name).Draw(new Random(1));
        var data = new QpData(steps[0].N, steps[0].M, options: null);
        var solver = new QpSolver(data);
        QpSolver reference = steps[0].CreateSolver(new() { Backend = Backend.Reference });
        for (int t = 0; t < steps.Length; t++)
        {
            Assert.Equal(QpStatus.Optimal, steps.SolveStep(t, solver));
            Assert.True(t == 0 || data.Kernel.SolvedBy == Guess.Inverses);
            Assert.InRange(steps[t].KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-8);
            steps.SolveStep(t, reference);
            Assert.Equal(reference.X.ToArray(), solver.X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-6);
        }

        Assert.Equal(0, Allocations.Of(() =>
        {
            for (int t = 0; t < steps.Length; t++)
            {
                steps.SolveStep(t, solver);
            }
        }));
    }

    [Fact]
    public void WhatIsKeptSurvivesTheGarbageCollector()
    {
        Qp qp = QpFamilies.Inequalities(new Random(3), 10, 20);
        QpSolver solver = qp.CreateSolver();
        qp.Solve(solver);
        double[] x = solver.X.ToArray();
        for (int generation = 0; generation <= 1; generation++)
        {
            GC.Collect(generation, GCCollectionMode.Forced, blocking: true, compacting: true);
            Assert.Equal((QpStatus.Optimal, 0), (qp.Solve(solver, warmStart: true), solver.Iterations));
            Assert.Equal(x, solver.X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-12);
        }
    }

    [Fact]
    public void TheActiveSetHasTheSignsOfTheMultipliersAndStartsAnotherSolverAtTheSolution() => Property.Holds(40, random =>
    {
        int n = random.Next(4) == 0 ? random.Next(40, 140) : random.Next(1, 16);
        Qp qp = QpFamilies.Inequalities(random, n, n) with { Lower = random.Uniforms(n, -1, 0), Upper = random.Uniforms(n) };
        (QpSolver first, QpSolver second) = (qp.CreateSolver(), qp.CreateSolver());
        qp.Solve(first);
        Assert.Equal(first.RowMultipliers.ToArray().Select(y => (ActiveSide)Math.Sign(y)), first.ActiveSet.Rows.ToArray());
        Assert.Equal(first.BoundMultipliers.ToArray().Select(z => (ActiveSide)Math.Sign(z)), first.ActiveSet.Bounds.ToArray());

        second.ActiveSet.Set(first.ActiveSet.Rows, first.ActiveSet.Bounds);
        Assert.Equal(QpStatus.Optimal, qp.Solve(second, warmStart: true));
        Assert.InRange(second.Iterations, 0, 1);
    });

    [Fact]
    public void AnyActiveSetIsASafeStart() => Property.Holds(150, random =>
    {
        int n = QpTests.Size(random);
        (Qp qp, double[] solution) = QpFamilies.Degenerate(random, n, random.Next(3 * n), n);
        ActiveSide[] Sides(int count) => [.. Enumerable.Range(0, count).Select(_ => (ActiveSide)random.Next(-1, 2))];
        QpSolver solver = qp.CreateSolver();
        solver.ActiveSet.Set(Sides(qp.M), Sides(n));
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver, warmStart: true));
        Assert.Equal(solution, solver.X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-7);
    });

    [Fact]
    public void AShiftMovesEachStageForwardAndKeepsTheLast()
    {
        const ActiveSide L = ActiveSide.Lower, U = ActiveSide.Upper, N = ActiveSide.None;
        QpActiveSet set = new LinfQpSolver(6, 3).ActiveSet;
        set.Set([N, U, L], [L, N, N, U, N, N]);
        set.Shift(rows: 1, variables: 2);
        Assert.Equal([U, L, L], set.Rows.ToArray());
        Assert.Equal([N, U, N, N, N, N], set.Bounds.ToArray());
        Assert.Throws<ArgumentOutOfRangeException>("rows", () => set.Shift(4, 0));
        Assert.Throws<ArgumentException>("bounds", () => set.Set([], [L]));
        Assert.Throws<ArgumentException>("rows", () => set.Set([N, N, (ActiveSide)2], []));
    }

    [Theory, InlineData(12, Backend.Auto), InlineData(12, Backend.Reference), InlineData(100, Backend.Auto), InlineData(140, Backend.Auto)]
    public void CappedSolvesStayWithinTheBoundsAndAddUpToTheSolution(int n, Backend backend) => Property.Holds(5, random =>
    {
        Qp qp = QpFamilies.Inequalities(random, n, 2 * n) with { G = random.Normals(n, 5), Upper = random.Uniforms(n) };
        QpSolver solver = qp.CreateSolver(new() { Backend = backend });
        solver.MaxIterations = 3;
        int solves = 1;
        for (; qp.Solve(solver, warmStart: solves > 1) == QpStatus.IterationLimit && solves < 10 * n; solves++)
        {
            Assert.InRange(solver.Iterations, 3, n);
            Assert.All(solver.X.ToArray().Zip(qp.Upper), pair => Assert.True(pair.First <= pair.Second));
        }

        Assert.True(solves > 1);
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-8);
    });

    [Theory]
    [InlineData(0.33333333, 1e-6, QpStatus.Optimal), InlineData(0.33333333, 0, QpStatus.Infeasible)]
    [InlineData(0.3333, 1e-6, QpStatus.Infeasible), InlineData(0.3333, 1e-3, QpStatus.Optimal)]
    public void ThreeRoundedThirdsSumToOneWithinTheTolerance(double third, double tolerance, QpStatus expected)
    {
        var solver = new QpSolver(3, 1) { FeasibilityTolerance = tolerance };
        solver.SetHessian([1, 0, 0, 0, 1, 0, 0, 0, 1]);
        solver.SetRows([1, 1, 1]);
        Assert.Equal(expected, solver.Solve([0, 0, 0], [1], [1], [0, 0, 0], [third, third, third]));
        Assert.True(expected != QpStatus.Optimal || (solver.X[0] <= third && Math.Abs(3 * solver.X[0] - 1) <= tolerance));
    }

    [Fact]
    public void SidesRoundedToSinglePrecisionLeaveADegenerateVertexFeasible() => Property.Holds(100, random =>
    {
        int n = random.Next(2, 20);
        Qp qp = QpFamilies.Inequalities(random, n, 4 * n);
        double[] vertex = random.Normals(n), sides = [.. Enumerable.Range(0, qp.M).Select(i => (double)(float)qp.Row(i, vertex))];
        qp = qp with { RowUpper = sides };
        QpSolver solver = qp.CreateSolver();
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-6);
    });
}
