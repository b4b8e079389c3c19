using HpcNlp.Methods.Shared;

namespace HpcNlp.TestProblems;

/// <summary>One line of the iteration table, with the method's own estimate of the multipliers.</summary>
public sealed record Iterate(double[] X, double Violation, double[] Multipliers, IReadOnlyDictionary<string, double> Quantities);

/// <summary>A solve by a named method with every iterate kept, for comparison with a paper.</summary>
public sealed record Trace(SolveResult Result, IReadOnlyList<Iterate> Iterates)
{
    public static Trace Of(Textbook problem, Method method, double tolerance = 1e-7)
    {
        (List<Iterate> iterates, Workspace? workspace) = ([], null);
        void Keep(Iteration iteration) => iterates.Add(new(
            iteration.X.ToArray(), workspace!.Current.Violation, [.. workspace.Multipliers],
            iteration.QuantityNames.ToArray().Zip(iteration.Quantities.ToArray()).ToDictionary()));

        var options = new SolverOptions { Method = method, Tolerance = tolerance, OnIteration = Keep };
        workspace = new Workspace(problem.Model.Variables.Count, problem.Model.Constraints.Count, options);
        workspace.Monitor.Begin(default);
        workspace.Start(problem.Model.ToProblem(), warmStart: null);
        method.CreateDriver(workspace).Run();
        return new Trace(workspace.Monitor.Conclude(started: 0), iterates);
    }

    /// <summary>The last iterate for each value of a penalty parameter.</summary>
    public IReadOnlyList<Iterate> Rounds(string parameter) =>
        [.. Iterates.GroupBy(iterate => iterate.Quantities[parameter]).Select(round => round.Last())];
}
