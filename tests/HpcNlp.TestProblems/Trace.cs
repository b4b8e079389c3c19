using HpcNlp.Solving;

namespace HpcNlp.TestProblems;

/// <summary>One line of the iteration table, with the method's own estimate of the multipliers.</summary>
public sealed record Iterate(
    double[] X, double Violation, double[] Multipliers, int Evaluations, IReadOnlyDictionary<string, double> Quantities);

/// <summary>A solve by a named method with every iterate kept, for comparison with a paper.</summary>
public sealed record Trace(SolveResult Result, IReadOnlyList<Iterate> Iterates)
{
    public static Trace Of(Textbook problem, Method method, double tolerance = 1e-7)
    {
        (List<Iterate> iterates, SizedSolver? solver) = ([], null);
        void Keep(Iteration iteration) => iterates.Add(new(
            iteration.X.ToArray(), solver!.Iterate.Violation, [.. solver.Iterate.Multipliers], iteration.Evaluations,
            iteration.QuantityNames.ToArray().Zip(iteration.Quantities.ToArray()).ToDictionary()));

        var options = new SolverOptions { Method = method, Tolerance = tolerance, OnIteration = Keep };
        solver = new SizedSolver(problem.Model.ToProblem(), options);
        return new Trace(solver.Solve(problem.Model.ToProblem(), problem.Model.Variables.Count, default), iterates);
    }

    /// <summary>The method's own evaluations: those up to its last iterate, before the verdict has examined that.</summary>
    public int Evaluations => Iterates[^1].Evaluations;

    /// <summary>The last iterate for each value of a penalty parameter.</summary>
    public IReadOnlyList<Iterate> Rounds(string parameter) =>
        [.. Iterates.GroupBy(iterate => iterate.Quantities[parameter]).Select(round => round.Last())];
}
