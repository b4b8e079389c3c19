using HpcNlp.Subproblems;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Tests.Methods.Outcomes;

namespace HpcNlp.Tests.Methods;

/// <summary>What a solver promises, whatever its method.</summary>
public class SolverTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend)), Trait("Suite", "Kernels")]
    public void EveryBackEndSolvesTheDenseProblems(Backend backend)
    {
        EveryBackend.Require(backend);
        var random = new Random(1);
        Problem[] problems = [new Portfolio(random, 50), new Qcqp(random, 50), new MinimaxFit(random, 42), new Electrons(random, 48)];
        Assert.All(problems, problem => Assert.All([Method.Auto, Method.QuadraticPenalty], method =>
        {
            SolveResult result = Solver.Solve(problem, new() { Backend = backend, Method = method });
            Assert.Equal((SolveStatus.Optimal, backend), (result.Status, result.Backend));
            result.AssertKkt(problem);
        }));
    }

    /// <summary>The risk's Hessian is singular everywhere, and each charge's constraint has three entries.</summary>
    [Fact]
    public void LargeSingularHessiansAndSparseRowsKeepNewtonsRate()
    {
        Problem[] problems = [new Portfolio(new Random(1), 150), new Electrons(new Random(1), 99)];
        Assert.All(problems, problem =>
        {
            List<double> errors = [];
            SolveResult result = Solver.Solve(problem, new() { OnIteration = iteration => errors.Add(iteration.Stationarity) });
            Assert.Equal(SolveStatus.Optimal, result.Status);
            result.AssertKkt(problem);
            Assert.True(errors[^1] < errors[^2] / 30, string.Join(" ", errors));
        });
    }

    [Theory]
    [InlineData("auto", HessianMode.Exact), InlineData("auto", HessianMode.Bfgs)]
    [InlineData("price", HessianMode.Exact), InlineData("price", HessianMode.Bfgs)]
    [InlineData("liu-yuan", HessianMode.Exact), InlineData("liu-yuan", HessianMode.Bfgs)]
    [InlineData("murphy", HessianMode.Exact), InlineData("murphy", HessianMode.Bfgs)]
    [InlineData("quadratic-penalty", HessianMode.Exact), InlineData("quadratic-penalty", HessianMode.Bfgs)]
    public void TheTextbookProblemsReachTheirPublishedValues(string method, HessianMode hessian) =>
        Assert.All(HockSchittkowski.All, problem =>
        {
            SolveResult result = Solver.Solve(problem.Model, By(method) with { Hessian = hessian });
            result.AssertOptimal(problem.Optimum);
            result.AssertKkt(problem.Model.ToProblem());
        });

    [Fact]
    public void FiniteDifferencesReachThemToo() => Assert.All(
        HockSchittkowski.All, problem => Solver.Solve(new Guarded(problem.Model.ToProblem())).AssertOptimal(problem.Optimum));

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void MultipliersAreRatesOfChangeWhenMaximizingToo(string method)
    {
        var model = new Model();
        (Variable x, Variable y, Variable z) = (model.AddVariable(), model.AddVariable(upper: 1), model.AddVariable());
        model.Maximize(3 * y + 2 * z - Square(x));
        (Constraint range, Constraint equality) = (model.AddConstraint(2, x, 5), model.AddConstraint(z == 4));
        SolveResult result = Solver.Solve(model, By(method));
        result.AssertOptimal(7);
        double[] rates = [result.Multiplier(range), result.Multiplier(equality), result.Multiplier(y)];
        Assert.Equal([-4, 2, 3], rates, (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Theory, InlineData(1, SolveStatus.Optimal), InlineData(0, SolveStatus.Unbounded)]
    public void AConvexQpOrAnLpTakesOneIteration(double curvature, SolveStatus status)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3, lower: 0);
        model.Minimize(curvature * Square(x[0] + x[1]) - 4 * x[0] + x[2]);
        model.AddConstraint(x[0] + x[2] >= 1);
        SolveResult result = Solver.Solve(model);
        Assert.Equal(status, result.Status);
        Assert.InRange(result.Iterations, 0, 1);
    }

    /// <summary>The objective is (y − 3)² + (xy / (x + 1) − 1)², written with a pole at x = 0, where it starts.</summary>
    [Fact]
    public void APoleThatArithmeticWouldHideIsNotAStationaryPoint()
    {
        var model = new Model();
        (Variable x, Variable y) = (model.AddVariable(lower: 0, start: 0), model.AddVariable(start: 3));
        model.Minimize(Square(y - 3) + Square(y / (1 + 1 / x) - 1));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(0);
        Assert.Equal(0.5, result[x], 1e-5);
    }

    [Fact]
    public void ARankDeficientFitIsNeverCalledUnbounded() => Property.Holds(60, random =>
    {
        var model = new Model();
        Variable[] x = model.AddVariables(8, start: random.Normals(8, 10));
        Expression mix = Dot(random.Uniforms(8, 1, 9), x);
        model.Minimize(Sum(Enumerable.Range(1, 20).Select(k => Square(k * mix - 1))));
        Solver.Solve(model).AssertOptimal(20 - 210.0 * 210 / 2870);
    });

    [Theory, InlineData(10, 13), InlineData(2, 45)]
    public void LinearRowsThatHoldOnlyFarAwayAreReachedAndNotCalledInfeasible(double factor, int links)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(links + 1, lower: 1);
        model.Minimize(x[^1]);
        Array.ForEach(x[1..], next => model.AddConstraint(next >= factor * x[next.Index - 1]));
        SolveResult result = Solver.Solve(model);
        Assert.NotEqual(SolveStatus.Infeasible, result.Status);
        Assert.Equal(1, result.Objective / Math.Pow(factor, links), 1e-6);
    }

    [Fact]
    public void ANonconvexQpEndsAtAMinimum()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(2, lower: -1, upper: 2, start: [0.1, 0.2]);
        model.Minimize(Square(x[0]) - Square(x[1]));
        Solver.Solve(model).AssertOptimal(-4);
    }

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AReusedSolverGivesTheBitsOfANewOne(string method) => Assert.All([HessianMode.Auto, HessianMode.Bfgs], hessian =>
    {
        var solver = new Solver(By(method) with { Hessian = hessian, MaxIterations = 150 });
        foreach (int n in (int[])[6, 45])
        {
            var random = new Random(n);
            Assert.All([new Electrons(random, n), new Electrons(random, n), new Qcqp(random, n), (Problem)new Qcqp(random, n)], problem =>
                Assert.Equal<double>(Solver.Solve(problem, solver.Options).X, solver.Run(problem).X));
        }
    });

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AReusedSolverAllocatesNothingForAnIteration(string method) => Assert.All([HessianMode.Auto, HessianMode.Bfgs], hessian =>
    {
        long Bytes(int iterations)
        {
            var solver = new Solver(By(method) with { Hessian = hessian, MaxIterations = iterations });
            var problem = new Electrons(new Random(1), 60);
            Assert.Equal(iterations, solver.Run(problem).Iterations);
            return Allocations.Of(() => solver.Run(problem));
        }

        Assert.Equal(Bytes(2), Bytes(10));
    });

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AReusedSolverFollowsAModelThatChanges(string method)
    {
        (Model model, var solver) = (HockSchittkowski.Hs43.Model, new Solver(By(method) with { Tolerance = 1e-5 }));
        Parameter shift = model.AddParameter(0);
        Action[] changes =
        [
            () => { },
            () => model.Variables[2].Upper = 1.5,
            () => model.Minimize(Sum(model.Variables.Select(x => Square(x - shift)))),
            () => shift.Value = 0.5,
            () => model.AddConstraint(model.Variables[0] <= 0.25),
        ];
        Assert.All(changes, change =>
        {
            change();
            SolveResult reused = solver.Run(model);
            reused.AssertOptimal(Solver.Solve(model).Objective, 1e-4);
            Assert.Equal<double>(Solver.Solve(model, solver.Options).X, reused.X);
        });
    }

    [Fact]
    public void ThreadsThatShareAModelEachKeepAnEvaluator()
    {
        Model model = HockSchittkowski.Hs71.Model;
        var (first, second) = (model.ToProblem(), model.ToProblem());
        Assert.NotSame(first, second);
        model.Release(first);
        model.Release(second);
        Assert.Equal([second, first], [model.ToProblem(), model.ToProblem()]);

        SolveResult alone = Solver.Solve(model);
        Parallel.For(0, 200, _ => Assert.Equal<double>(alone.X, Solver.Solve(model).X));
    }

    [Fact]
    public void TheResultAndTheIterationsNameTheAttempt()
    {
        List<string> seen = [];
        Solver.Solve(LiuYuanExamples.Infeasible(2).Model, new() { OnIteration = step => seen.Add(step.Attempt) });
        Assert.Equal(["sqp", "penalty"], seen.Distinct().Take(2));
        Assert.Equal("sqp", Solver.Solve(HockSchittkowski.Hs71.Model).Attempt);
        Assert.Equal("qp", Solver.Solve(HockSchittkowski.Hs76.Model).Attempt);
        Assert.Equal("price", Solver.Solve(HockSchittkowski.Hs71.Model, By("price")).Attempt);
    }

    [Fact]
    public void AFallBackIsSkippedIfItsMatricesDoNotFitBesideTheRest()
    {
        // The methods' own matrices take 8 · 7 · 5000² bytes, or 1.4 GB, and the augmented system 1.0 GB more.
        Assert.False(DenseLimits.HasRoomBeside(5000, 5000, 10000, available: 2e9));
        Assert.True(DenseLimits.HasRoomBeside(5000, 5000, 10000, available: 3e9));
    }

    [Fact]
    public void AWarmStartFromANearbyProblemSavesIterations()
    {
        Model model = HockSchittkowski.Hs113.Model;
        var solver = new Solver();
        SolveResult first = solver.Run(model);
        Assert.Equal(0, solver.Run(model, first).Iterations);

        model.Constraints[0].Upper += 0.1;
        (SolveResult cold, SolveResult warm) = (solver.Run(model), solver.Run(model, first));
        warm.AssertOptimal(cold.Objective, 1e-7);
        Assert.InRange(warm.Iterations, 1, cold.Iterations / 2);
    }

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AnExceptionPassesThroughAndLeavesTheSolverUsable(string method)
    {
        (var thrown, int calls, var solver) = (new InvalidDataException(), 0, new Solver(By(method)));
        var problem = new CallbackProblem([3, 1], x => ++calls == 12 ? throw thrown : x[0] + x[1], [2], (x, c) => c[0] = x[0] * x[1], [9]);
        Assert.Same(thrown, Assert.Throws<InvalidDataException>(() => solver.Run(problem.Within(0, 9))));
        Assert.Equal<double>(Solver.Solve(problem, solver.Options).X, solver.Run(problem).X);
    }

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void LimitsAndCancellationAreStatuses(string method)
    {
        (Model model, List<int> seen) = (HockSchittkowski.Hs46.Model, []);
        SolveResult limited = Solver.Solve(model, By(method) with { MaxIterations = 3, OnIteration = step => seen.Add(step.Number) });
        Assert.Equal((SolveStatus.IterationLimit, 3), (limited.Status, limited.Iterations));
        Assert.Equal([0, 1, 2, 3], seen);
        Assert.Equal(SolveStatus.TimeLimit, Solver.Solve(model, By(method) with { TimeLimit = TimeSpan.Zero }).Status);
        Assert.Equal(SolveStatus.Cancelled, Solver.Solve(model, By(method), new CancellationToken(true)).Status);
    }

    /// <summary>The interruption comes from the Hessian's callback, so the solver is past its own check and about to solve a QP.</summary>
    [Theory, InlineData(SolveStatus.Cancelled), InlineData(SolveStatus.TimeLimit)]
    public void AnInterruptionIsHonouredInsideAQp(SolveStatus status) => Property.Holds(4, random =>
    {
        using var cancellation = new CancellationTokenSource();
        (var inner, int hessians, var limit) = (new Qcqp(random, random.Next(20, 90)), 0, TimeSpan.FromSeconds(0.1));
        var problem = new CallbackProblem(inner.Start, inner.Objective, inner.ConstraintLower, inner.Constraints, inner.ConstraintUpper)
        {
            Gradient = (x, gradient) => inner.TryGradient(x, gradient),
            Jacobian = (x, jacobian) => inner.TryJacobian(x, jacobian),
            Hessian = (x, weight, weights, hessian) =>
            {
                inner.TryHessian(x, weight, weights, hessian);
                if (++hessians == 2) // the first call only asks whether there are any
                {
                    (status == SolveStatus.Cancelled ? cancellation.Cancel : (Action)(() => Thread.Sleep(limit * 1.1)))();
                }
            },
        };
        var options = status == SolveStatus.TimeLimit ? new SolverOptions { TimeLimit = limit } : null;
        SolveResult result = Solver.Solve(problem, options, cancellation.Token);
        Assert.Equal((status, 1), (result.Status, result.Evaluations));
    });

    [Fact]
    public void ALongQpStopsSoonAfterItIsCancelled()
    {
        Qp qp = QpFamilies.IllConditioned(new Random(1), 400, 1e6);
        QpSolver solver = qp.CreateSolver(new() { Backend = Backend.Reference });
        using var cancellation = new CancellationTokenSource();
        var canceller = new Thread(() => cancellation.Cancel(SpinWait.SpinUntil(() => solver.X[0] != 0, TimeSpan.FromMinutes(1))));
        canceller.Start();
        Assert.Equal(QpStatus.Cancelled, solver.Solve(qp.G, qp.RowLower, qp.RowUpper, cancellationToken: cancellation.Token));
    }

    [Fact]
    public void ACancellationEndsAGradientByDifferences()
    {
        using var source = new CancellationTokenSource();
        int calls = 0;
        var wide = new CallbackProblem(new double[20_000], x =>
        {
            if (++calls == 200)
            {
                source.Cancel();
            }

            return x[0];
        });
        Assert.Equal(SolveStatus.Cancelled, Solver.Solve(wide, cancellationToken: source.Token).Status);
        Assert.InRange(calls, 200, 1000);
    }

    [Fact]
    public void MisuseIsNamed()
    {
        static CallbackProblem Create() => new([1, 2], x => x[0]);
        CallbackProblem problem = Create();
        problem.Start[1] = double.NaN;
        Assert.Contains("Start[1]", Assert.Throws<ArgumentException>(() => Solver.Solve(problem)).Message);
        Assert.Contains("x[0]", Assert.Throws<ArgumentException>(() => Solver.Solve(Create().Within(2, 1))).Message);
        var exact = new SolverOptions { Hessian = HessianMode.Exact };
        Assert.Contains("Hessian", Assert.Throws<ArgumentException>(() => Solver.Solve(Create(), exact)).Message);
        Assert.Throws<ArgumentException>("warmStart", () => new Solver().Run(Create(), Solver.Solve(HockSchittkowski.Hs71.Model)));
        Assert.Throws<ArgumentException>("variable", () => Solver.Solve(HockSchittkowski.Hs7.Model)[new Model().AddVariable()]);
        Assert.Throws<ArgumentOutOfRangeException>("Tolerance", () => new SolverOptions { Tolerance = double.NaN });
        Assert.Throws<InsufficientMemoryException>(
            () => Solver.Solve(new CallbackProblem(new double[1_000_000], x => x[0]), Outcomes.By("price")));

        var solver = new Solver();
        Assert.Throws<InvalidOperationException>(() => solver.Run(new CallbackProblem([1], _ => solver.Run(Create()).Objective)));
    }
}
