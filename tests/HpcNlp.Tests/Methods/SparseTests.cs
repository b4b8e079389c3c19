using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

public class SparseTests
{
    [Theory, InlineData("auto"), InlineData("interior-point"), InlineData("murphy"), InlineData("quadratic-penalty")]
    public void SparseAndDensePathsAgree(string method) => Property.Holds(4, random =>
    {
        const int N = 220;
        var model = new Model();
        Variable[] x = model.AddVariables(N, -1, 1);
        Expression Any() => x[random.Next(N)];
        model.Minimize(Sum(x.Select(one => Cosh(one - 2 * random.Normal()) + Square(one - Any()))) + Square(Sum(x) - 3) / N
            + 0.01 * (Sum(x[..100]) + 1) * Sum(x[100..]) / N);
        for (int i = 0; i < N / 5; i++)
        {
            model.AddConstraint(i % 2 == 0 ? Square(Any()) + Exp(Any() - Any()) <= 1.2 : x[i] + 2 * x[N - i] == 0.1);
        }

        SolveResult sparse = Solver.Solve(model, Outcomes.By(method));
        SolveResult dense = Solver.Solve(model, new() { Method = Method.Price, Hessian = HessianMode.Exact });
        sparse.AssertOptimal(dense.Objective, 1e-6);
        sparse.AssertKkt(model.ToProblem(), 1e-5);
        Assert.Equal(method == "auto" ? "interior-point" : method, sparse.Attempt);
    });

    [Fact]
    public void TheInteriorPointMethodSolvesDegenerateQpsAndLps() => Property.Holds(60, random =>
    {
        int n = random.Next(2, 30);
        (Qp qp, double[] solution) = QpFamilies.Degenerate(random, n, random.Next(40), random.Next(2) * random.Next(n + 1));
        var model = new Model();
        Variable[] x = [.. qp.Lower.Zip(qp.Upper, (lower, upper) => model.AddVariable(lower, upper))];
        model.Minimize(Dot(qp.G, x) + QuadraticForm(qp.H, x) / 2);
        model.AddLinearConstraints(qp.RowLower, qp.A, x, qp.RowUpper);
        Solver.Solve(model, Outcomes.By("interior-point")).AssertOptimal(model.ToProblem().Objective(solution), 1e-6);
    });

    [Fact]
    public void ALargeConflictIsFoundAndNamed()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3000, lower: 0);
        model.Minimize(Sum(x));
        Array.ForEach([.. x.Zip(x[1..])], pair => model.AddConstraint(pair.Second >= pair.First + 1));
        model.AddConstraint(x[3] <= 2);
        SolveResult result = Solver.Solve(model);
        Assert.Equal(SolveStatus.Infeasible, result.Status);
        Assert.Equal([0, 1, 2, 2999], result.Conflict.ToArray());
    }

    [Theory, InlineData(1), InlineData(1e6)]
    public void AStockPlanFromAStartOfZerosIsSolvedOrRefutedPromptlyInAnyUnit(double unit)
    {
        const int Periods = 2000;
        var model = new Model();
        Variable[] made = model.AddVariables(Periods, 0, 1.2 * unit), kept = model.AddVariables(Periods, lower: 0);
        Constraint[] demands = [.. made.Select((_, k) => model.AddConstraint((k > 0 ? kept[k - 1] : Zero) + made[k] - kept[k] == unit))];
        model.Minimize(Sum(made.Select((x, k) => ((30 + 10 * Math.Sin(0.26 * k)) * x + 0.1 * kept[k]) / unit + Exp(x / unit))));
        var options = new SolverOptions { MaxIterations = 200 };
        Solver.Solve(model, options).AssertOptimal(62431.0711, 1e-8);
        demands[Periods / 2].Lower = demands[Periods / 2].Upper = 0.13 * Periods * unit;
        Assert.Equal(SolveStatus.Infeasible, Solver.Solve(model, options).Status);
    }

    [Fact]
    public void DeclaredPatternsServeExactDerivativesDifferencesAndWarmStarts()
    {
        var exact = new SparseControl(2000);
        var solver = new Solver();
        SolveResult result = solver.Run(exact);
        result.AssertOptimal(Solver.Solve(exact, Outcomes.By("murphy")).Objective, 1e-6);
        Assert.Empty(DerivativeChecker.Check(new SparseControl(10)));
        Assert.InRange(solver.Run(exact, result).Iterations, 0, 1);

        int calls = 0;
        var plain = new CallbackProblem(
            exact.Start, exact.Objective, exact.ConstraintLower, (x, c) => { calls++; exact.Constraints(x, c); }, exact.ConstraintUpper)
        {
            Gradient = (x, gradient) => exact.TryGradient(x, gradient),
            JacobianPattern = exact.JacobianPattern,
        };
        exact.Lower.CopyTo(plain.Lower);
        exact.Upper.CopyTo(plain.Upper);
        SolveResult estimated = solver.Run(plain);
        estimated.AssertOptimal(result.Objective, 1e-6);
        Assert.InRange(calls, 1, 100 * estimated.Iterations);
    }

    [Fact]
    public void ManyBoundedVariablesNeedNoSecondDerivatives()
    {
        const int N = 20_000;
        static double Target(int j) => j % 3 - 0.5;
        var problem = new CallbackProblem(new double[N], x => x.ToArray().Select((value, j) => Math.Cosh(value - Target(j))).Sum())
        {
            Gradient = (x, gradient) => x.ToArray().Select((value, j) => Math.Sinh(value - Target(j))).ToArray().CopyTo(gradient),
        }.Within(0, 1);
        Solver.Solve(problem).AssertOptimal(Enumerable.Range(0, N).Sum(j => j % 3 == 1 ? 1 : Math.Cosh(0.5)), 1e-7);
    }

    [Fact]
    public void WhatWillNotFitOrIsOutsideTheMatrixIsRefused()
    {
        var huge = new SparseControl(400_000);
        Assert.Matches(
            "GB.*price is dense", Assert.Throws<InsufficientMemoryException>(() => Solver.Solve(huge, Outcomes.By("price"))).Message);
        huge.HessianPattern = new([0], [400_000]);
        Assert.Contains("Entry 0 of HessianPattern", Assert.Throws<ArgumentException>(() => Solver.Solve(huge)).Message);
    }
}
