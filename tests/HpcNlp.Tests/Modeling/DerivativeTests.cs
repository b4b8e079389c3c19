using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

public class DerivativeTests
{
    [Fact]
    public void RandomModelsMatchPlainArithmeticAndFiniteDifferences() => Property.Holds(150, random =>
    {
        var (model, x, values) = RandomModels.Create(random);
        var at = Snapshot.Of(model, x);
        Snapshot.AssertClose(values, [at.Objective, .. at.Constraints]);
        Snapshot.AssertMatchesDifferences(model, x);
    });

    [Fact]
    public void DenseBlocksEqualTheirTermsWrittenOut() => Property.Holds(20, random =>
    {
        var n = random.Next(1, 30);
        var (q, a, point) = (random.Normals(n * n), random.Normals(2 * n), random.Normals(n));
        var (blocks, terms) = (new Model(), new Model());
        var (x, y) = (blocks.AddVariables(n), terms.AddVariables(n));
        blocks.Minimize(QuadraticForm(q, x) + Square(Dot(a.AsSpan(0, n), x)));
        blocks.AddLinearConstraints([0, 0], a, x, [1, 1]);
        terms.Minimize(Sum(q.Select((weight, k) => (weight + a[k / n] * a[k % n]) * y[k / n] * y[k % n])));
        Array.ForEach([0, n], start => terms.AddConstraint(0, Sum(y.Select((variable, j) => a[start + j] * variable)), 1));
        Snapshot.AssertSameFunctions(terms, blocks, point);
    });

    [Fact]
    public void AnInfiniteSlopeStaysInItsOwnEntries()
    {
        var model = new Model();
        var x = model.AddVariables(3);
        model.Minimize(Sqrt(x[0]) + Pow(x[1], 0.6) + x[2] * x[2]);
        var at = Snapshot.Of(model, [0, 0, 3]);
        Assert.Equal([double.PositiveInfinity, double.PositiveInfinity, 6], at.Gradient);
        Assert.Equal([double.NegativeInfinity, 0, 0, 0, double.NegativeInfinity, 0, 0, 0, 2], at.Hessian);
    }

    [Fact]
    public void AZeroWeightOrFactorHidesASingularTerm()
    {
        var model = new Model();
        var x = model.AddVariables(2);
        model.Minimize(model.AddParameter(0) * Sqrt(x[0]) + x[0] * x[1]);
        model.AddConstraint(Sqrt(x[0] + x[1]) <= 1);
        var at = Snapshot.Of(model, [0, 0], weights: [0]);
        Assert.Equal([0, 0], at.Gradient);
        Assert.Equal([0, 1, 0, 0], at.Hessian);
    }

    [Fact]
    public void TheUntakenBranchMayBeUndefined()
    {
        var model = new Model();
        var x = model.AddVariable();
        model.Minimize(If(x >= 1, Sqrt(x) * Log(x), x * x));
        var at = Snapshot.Of(model, [-3]);
        Assert.Equal([9, -6, 2], [at.Objective, at.Gradient[0], at.Hessian[0]]);
    }

    [Fact]
    public void ADomainErrorIsNaNEvenInsideACondition()
    {
        var model = new Model();
        var x = model.AddVariable();
        model.Minimize(If(Log(x) <= 0, 1, 2));
        model.AddConstraint(Max(Sqrt(x), 0) <= 1);
        var at = Snapshot.Of(model, [-1]);
        Assert.Equal([double.NaN, double.NaN], [at.Objective, at.Constraints[0]]);
    }

    [Fact]
    public void DepthAndSharingCostNoStackAndNoExponentialTime()
    {
        var model = new Model();
        var x = model.AddVariable();
        Expression deep = x, doubled = x, sum = 0;
        var (value, slope) = (0.5, 1.0);
        for (var i = 0; i < 50_000; i++)
        {
            (deep, sum, value, slope) = (Sin(deep), sum + x, Math.Sin(value), slope * Math.Cos(value));
            doubled = i < 200 ? (doubled + doubled) / 2 : doubled;
        }

        model.Minimize(deep);
        model.AddConstraint(sum + doubled <= 1);
        var at = Snapshot.Of(model, [0.5]);
        Snapshot.AssertClose([value, slope, 50_001], [at.Objective, at.Gradient[0], at.Jacobian[0]]);
    }

    [Fact]
    public void EvaluationAllocatesNothing()
    {
        var (model, x, _) = RandomModels.Create(new Random(1));
        var (problem, at) = (model.ToProblem(), Snapshot.Of(model, x));
        Assert.Equal(0, Allocations.Of(() =>
        {
            x[0] /= 2;
            problem.Objective(x);
            problem.Constraints(x, at.Constraints);
            problem.TryGradient(x, at.Gradient);
            problem.TryJacobian(x, at.Jacobian);
            problem.TryHessian(x, 1, at.Constraints, at.Hessian);
        }));
    }
}
