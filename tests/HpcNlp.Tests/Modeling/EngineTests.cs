using System.Numerics;
using HpcNlp.Batch.InLanes;
using HpcNlp.Modeling;
using HpcNlp.Problems.Sparse;
using HpcNlp.Subproblems.InLanes;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Kernels in SIMD blocks, against the scalar evaluator.</summary>
[Trait("Suite", "Kernels")]
public class EngineTests
{
    /// <summary>Every length of a short block, and those round the end of a long one.</summary>
    private static readonly int[] Lengths = [.. Enumerable.Range(1, 140), .. Enumerable.Range(510, 5), 1025];

    [Fact]
    public void RepeatedTermsAgreeWithTheTapeAtEveryLength() => Assert.All(Lengths, count =>
    {
        var random = new Random(count);
        var (model, x) = Repeat(random, count, RandomModels.Formula(random, outputs: 3));
        double[] weights = random.Normals(model.Constraints.Count);
        Snapshot expected = Snapshot.OfTape(model, x, weights);
        Snapshot.AssertClose(expected.All(), Snapshot.Of(model, x, weights).All());
        AssertSparse(model, x, weights, expected);
        Assert.True(count < 30 || model.Compile().Groups.Length > 0);
    });

    [Fact]
    public void CallsOfASubFunctionAgreeWithItsFormulasWrittenOut() => Property.Holds(60, random =>
    {
        var (formula, count, seed) =
            (RandomModels.Formula(random, outputs: 3, isSmooth: random.Next(4) > 0), random.Next(1, 40), random.Next());
        var inner = new SubFunction("inner", 5, formula);
        var outer = new SubFunction("outer", 5, a => inner.Of([.. inner.Of(a), a[0], 0.3]));
        var (model, x) = Repeat(new Random(seed), count, a => outer.Of(a));
        double[] weights = random.Normals(model.Constraints.Count);
        Snapshot expected = Snapshot.OfTape(Repeat(new Random(seed), count, a => formula([.. formula(a), a[0], 0.3])).Model, x, weights);
        Snapshot.AssertClose(expected.All(), Snapshot.Of(model, x, weights).All());
        Snapshot.AssertClose(expected.All(), Snapshot.OfTape(model, x, weights).All());
        AssertSparse(model, x, weights, expected);
    });

    [Fact]
    public void RowsAndRecursionsAgreeWithTheTapeAtEveryLength() => Assert.All(Lengths, count =>
    {
        var random = new Random(count);
        var (formula, data) = (RandomModels.Formula(random, outputs: 2), random.Normals(count));
        Model Build(bool isWrittenOut)
        {
            var model = new Model();
            Variable[] b = model.AddVariables(3);
            Column column = model.AddColumn(data);
            Expression[] Step(Expression[] a) => [.. formula(a).Select(output => output / 4 + b[2] * Sin(a[2]))];
            Expression[] state = [b[0], 0.5];
            Expression[][] path = isWrittenOut
                ? [.. data.Select(value => state = Step([.. state, b[1] * value]))]
                : new SubFunction("step", 3, Step).Along(state, b[1] * column);
            Expression Row(Expression value) => formula([b[0], b[1] * b[2], value])[0] + value;
            model.Minimize(isWrittenOut ? Sum(data.Select(value => Row(value))) : SumRows(Row(column)));
            model.AddConstraint(Sum(path.Select(outputs => outputs[0] * outputs[1])) <= 1);
            _ = isWrittenOut ? [.. data.Select(value => model.AddConstraint(0, Row(value), 1))] : model.AddConstraints(Row(column) <= 1);
            return model;
        }

        double[] x = random.Normals(3), weights = random.Normals(1 + count);
        Snapshot.AssertClose(Snapshot.OfTape(Build(true), x, weights).All(), Snapshot.Of(Build(false), x, weights).All(), 1e-11);
    });

    [Fact]
    public void EachLaneAgreesWithTheTape() => Property.Holds(200, random =>
    {
        var (model, x, _) = RandomModels.Create(random);
        var (problem, m, lane) = (model.ToProblem(), model.Constraints.Count, random.Next(Vector<double>.Count));
        var (lanes, qp, weights) = (LaneModel.TryCreate(problem)!, new LaneStepQp(x.Length, m), random.Normals(m));
        Assert.True(lanes.TryLoad(lane, problem.Data));
        LaneLoops.Put(x, lanes.X, lane);
        lanes.Linearize(1, [.. weights.Select(weight => new Vector<double>(-weight))], Vector<long>.AllBitsSet, qp);
        Vector<double>[] all = [lanes.Objective, .. lanes.Constraints, .. qp.Gradient, .. qp.Rows, .. qp.Hessian];
        Snapshot.AssertClose(Snapshot.OfTape(model, x, weights).All(), LaneLoops.Take(all, lane));
    });

    [Fact]
    public void ThreadsChangeNoBit()
    {
        var random = new Random(1);
        var (model, x) = Repeat(random, 20_000, RandomModels.Formula(random, outputs: 3));
        Variable[] b = [.. model.Variables];
        model.Minimize(model.Objective + SumRows(Exp(Sin(b[0] * model.AddColumn(random.Normals(400_000))) * b[1])));
        double[] weights = random.Normals(model.Constraints.Count);
        ModelProblem threaded = model.CreateProblem();
        threaded.Data.BeginSolve(threads: 3);
        Assert.Equal(Snapshot.Of(model, x, weights).All(), Snapshot.Of(threaded, x, weights).All());
    }

    [Fact]
    public void TheSineOfALaneIsAccurateAtAnySize() => Property.Holds(2000, random =>
    {
        double x = random.Next(4) == 0 ? random.Next(-999, 999) * Math.PI / 2 : random.Normal() * Math.Pow(10, random.Next(-9, 12));
        Assert.Equal(1, LaneFunctions.Sin(new Vector<double>(x), quarterTurns: 1)[0] / Math.Cos(x), 1e-15);
        Assert.Equal(Math.Sin(x), LaneFunctions.Sin(new Vector<double>(x), quarterTurns: 0)[0], 1e-15 * Math.Abs(Math.Sin(x)));
    });

    [Fact]
    public void ExpIsRightInEachLaneAtTheExtremes()
    {
        double[] values = [double.NegativeInfinity, -1e300, -746.1, -745, -720, -3, 0, 709, 710, double.PositiveInfinity, double.NaN];
        foreach ((double x, double beside) in values.SelectMany(x => values.Select(beside => (x, beside))))
        {
            double found = LaneFunctions.Exp(new Vector<double>(beside).WithElement(0, x))[0], right = Math.Exp(x);
            Assert.True(found.Equals(right) || Math.Abs(found / right - 1) < 1e-15, $"exp({x}) beside {beside} gave {found}");
        }
    }

    /// <summary>Uses a formula of five inputs in many places: on variables, a sum of them, a parameter and a number.</summary>
    private static (Model Model, double[] X) Repeat(Random random, int count, Func<Expression[], Expression[]> formula)
    {
        var model = new Model();
        (Variable[] x, Parameter price) = (model.AddVariables(random.Next(4, 30)), model.AddParameter(0.7));
        List<Expression> costs = [];
        for (int k = 0; k < count; k++)
        {
            Variable[] some = random.GetItems(x, 4);
            Expression[] y = formula([some[0], some[1], some[2] - random.Normal() * some[3], price, random.Normal()]);
            costs.Add(random.Normal() * y[0]);
            model.AddConstraint(y[1] + 2 * y[2] + some[0] * some[1] + some[3] == 0);
            model.AddConstraint(y[1] - Square(some[2]) <= 0);
        }

        model.Minimize(Sum(costs));
        return (model, random.Normals(x.Length));
    }

    private static void AssertSparse(Model model, double[] x, double[] weights, Snapshot expected)
    {
        ModelProblem problem = model.ToProblem();
        Sparsity sparsity = problem.FindSparsity(withHessian: true, long.MaxValue, fitsDense: false)!;
        double[] jacobian = new double[sparsity.Jacobian.Count], hessian = new double[sparsity.Hessian.Count];
        Assert.True(sparsity.TryJacobian(problem, x, jacobian) && sparsity.TryHessian(problem, x, 1, weights, new(hessian, [], [])));
        Snapshot.AssertClose(
            [.. expected.Jacobian, .. expected.Hessian], [.. Dense(sparsity.Jacobian, jacobian), .. Dense(sparsity.Hessian, hessian)]);

        double[] Dense(SparsePattern pattern, double[] entries)
        {
            var (dense, rows) = (new double[pattern.RowCount * x.Length], new int[entries.Length]);
            pattern.WriteRows(rows);
            Array.ForEach([.. rows.Index()], entry => dense[entry.Item * x.Length + pattern.Columns[entry.Index]] = entries[entry.Index]);
            return dense;
        }
    }
}
