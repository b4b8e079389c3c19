namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// Guesses the active set of a QP in which bounds do most of the holding. Each round solves on the free variables, then holds what
/// is violated and releases what pulls, all at once. A variable at a bound costs nothing, where the other kernels pay as for a row.
/// </summary>
internal sealed class BoundExchange(QpWorkspace workspace, FreeVariables face) : GuessMethod
{
    /// <summary>How many rounds may have no fewer exchanges than the round before.</summary>
    /// <remarks>A larger problem gets one more for every so many variables, since giving up costs it far more than a round.</remarks>
    private const int Patience = 4, VariablesPerRound = 40;

    /// <summary>With no more exchanges than this left, single steps are quicker than more patience.</summary>
    private const int FewExchanges = 16;

    private readonly LeastDistanceProblem problem = workspace.Problem;

    public override Outcome Run(in Deadline deadline)
    {
        if (problem.Hessian.Factorize() == Definiteness.NotDefinite)
        {
            return Outcome.Failed;
        }

        face.Begin();
        return face.End(Exchange(deadline));
    }

    private Outcome Exchange(in Deadline deadline)
    {
        int n = problem.VariableCount, last = int.MaxValue, idle = 0, patience = Patience + n / VariablesPerRound;
        while (!workspace.MustStop(deadline) && face.TrySolve())
        {
            workspace.Iterations++;
            int exchanges = face.Exchange();
            if (exchanges == 0)
            {
                return face.TryPolish() ? Outcome.Solved : Outcome.Failed;
            }

            if (!QpPlan.HoldsMany(n - face.Sides[problem.RowCount..].Count((sbyte)0), n))
            {
                break;
            }

            idle += exchanges < last ? 0 : 1;
            if (idle == patience || (idle > 1 && exchanges >= last && exchanges <= FewExchanges))
            {
                return Outcome.Lost;
            }

            last = exchanges;
        }

        return Outcome.Failed;
    }
}
