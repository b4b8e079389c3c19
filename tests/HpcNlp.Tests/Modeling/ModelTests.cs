using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

public class ModelTests
{
    private const double Infinity = double.PositiveInfinity;

    [Fact]
    public void RelationsBecomeRanges()
    {
        var model = new Model();
        var x = model.AddVariables(2);
        Array.ForEach([x[0] <= 2, 2 <= x[0], x[0] == 3, x[0] >= x[1]], relation => model.AddConstraint(relation));
        Assert.Equal([(-Infinity, 2), (2, Infinity), (3, 3), (0, Infinity)], model.Constraints.Select(c => (c.Lower, c.Upper)));
        Assert.Equal([5, 5, 5, 4], Snapshot.Of(model, [5, 1]).Constraints);
    }

    [Fact]
    public void DataChangesKeepTheCompiledProblemAndStructureChangesDoNot()
    {
        var model = new Model();
        var (x, p) = (model.AddVariable(), model.AddParameter(2));
        model.Minimize(Exp(p) * x);
        var problem = model.ToProblem();
        Assert.Equal(Math.Exp(2), problem.Objective([1]));
        (p.Value, x.Lower, x.Start) = (3, -1, 4);
        model.Release(problem);
        Assert.Same(problem, model.ToProblem());
        Assert.Equal([Math.Exp(3), -1, 4], [problem.Objective([1]), problem.Lower[0], problem.Start[0]]);
        model.Release(problem);
        model.AddConstraint(x <= 9, "cap");
        Assert.Equal("cap", model.ToProblem().ConstraintName(0));
    }

    [Fact]
    public void ThreadsDoNotShareAnEvaluator()
    {
        var model = new Model();
        model.Minimize(model.AddVariable());
        Problem own = model.ToProblem(), other = own;
        var thread = new Thread(() => other = model.ToProblem());
        thread.Start();
        thread.Join();
        Assert.NotSame(own, other);
    }

    [Fact]
    public void StructureIsKnownByDegreeHoweverItIsWritten()
    {
        var model = new Model();
        var (x, p) = (model.AddVariables(2), model.AddParameter(2));
        model.Minimize(Square(x[0] - 1) + Exp(p) * x[0] * (x[1] + 1));
        model.AddConstraint((x[0] + 2 * x[1]) / p + Pow(x[1], 1) <= 1);
        Assert.True(model.ToProblem().IsQuadraticProgram);
        model.AddConstraint(Abs(x[0]) <= 1);
        var problem = model.ToProblem();
        Assert.Equal([false, true, false], [problem.IsQuadraticProgram, problem.IsLinear(0), problem.IsLinear(1)]);
    }

    [Fact]
    public void MisuseIsNamed()
    {
        var model = new Model();
        var (x, stranger) = (model.AddVariables(2, name: "flow"), new Model().AddVariable(name: "stranger"));
        Refused("stranger", () => _ = x[0] + Exp(stranger));
        Refused("stranger", () => model.Minimize(2 * stranger));
        Refused("stranger", () => model.AddLinearConstraints([0], [1], [stranger], [1]));
        Refused("cross", () => model.AddVariable(lower: 2, upper: 1));
        Refused("cross", () => model.AddConstraint(2, x[0], 1));
        Refused("flow[1]", () => x[1].Lower = double.NaN);
        Refused("flow[0]", () => x[0].Start = Infinity);
        Refused("start", () => model.AddVariables(3, start: [1, 2]));
        Refused("coefficients[1]", () => Dot([1, double.NaN], x));
        Refused("matrix", () => QuadraticForm([1, 2, 3], x));
        Refused("NaN", () => _ = x[0] * double.NaN);
        Refused("no variables", () => new Model().ToProblem());
        Assert.Equal((2, 0), (model.Variables.Count, model.Constraints.Count));

        static void Refused(string naming, Action misuse) => Assert.Contains(naming, Assert.Throws<ArgumentException>(misuse).Message);
    }
}
