using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Chooses the lines on the face that a <see cref="Ladder"/> walks, and keeps the gravest of their outcomes.</summary>
internal sealed class Survey(ScaledProblem problem, ActiveFace face, Ladder ladder)
{
    /// <summary>The most unbalanced variables that get a ladder of their own.</summary>
    public const int MostUnbalanced = 100;

    /// <summary>How many of the flattest variables get one.</summary>
    private const int MostFlat = 4;

    /// <summary>How far a level f is followed, relative to the sizes: along a combination of variables, and along one.</summary>
    private const double JointReach = 10, LoneReach = 100;

    private readonly double[] direction = new double[problem.VariableCount];
    private Iterate? at;
    private Accuracy accuracy;

    public Outcome Outcome { get; private set; }

    /// <inheritdoc cref="Ladder.Lowest"/>
    public Point Lowest => ladder.Lowest;

    private Iterate At => at ?? throw new InvalidOperationException("No survey has begun.");

    private bool IsOver => Outcome == Outcome.LowerPoint;

    /// <summary>
    /// Starts with a model's step, if there is one. Once the backward error has passed, only a lower point or a plateau counts on it.
    /// </summary>
    public void Begin(Iterate iterate, in Accuracy negligible, ReadOnlySpan<double> step, bool isSpent, bool isBalanced)
    {
        (at, accuracy) = (iterate, negligible);
        double reach = isSpent ? JointReach : double.PositiveInfinity;
        Outcome seen = step.IsEmpty ? Outcome.Closed : ladder.Follow(iterate, step, accuracy, face.Span(step), reach);
        Outcome = seen == Outcome.Blocked || (isBalanced && seen is (Outcome.Falls or Outcome.CutOff or Outcome.Kink))
            ? Outcome.Closed
            : seen;
    }

    /// <summary>A valley can be so narrow that no model sees it. If it has led x far out, it runs along x itself.</summary>
    public void FollowRadius()
    {
        for (int j = 0; j < direction.Length; j++)
        {
            direction[j] = face.IsFree(j) && 2 * At.X[j] >= problem.Lower[j] && 2 * At.X[j] <= problem.Upper[j] ? At.X[j] : 0;
        }

        Note(FollowProjection(JointReach, startsFar: true) is (Outcome.LowerPoint or Outcome.Falls) and var seen ? seen : Outcome.Closed);
    }

    /// <summary>Values of f must answer for each variable that the backward error has not.</summary>
    public void FollowUnbalanced(BackwardError error)
    {
        // A variable that shows no slope may be in the units of the largest.
        double largest = problem.InUserUnits(face.Sizes).ToArray().Max();
        foreach (int j in error.Unbalanced.OrderByDescending(j => Math.Abs(error.Residual[j]) * face.Sizes[j]).Take(MostUnbalanced))
        {
            bool isLevel = error.Residual[j] == 0;
            double reach = isLevel ? LoneReach * largest / (face.Sizes[j] * problem.Scales.Variables[j]) : double.PositiveInfinity;

            // No line on the face can answer for a variable that the face holds.
            Note(isLevel || face.IsFree(j) ? FollowVariable(j, reach) : Outcome.Blocked);
        }

        Note(error.Unbalanced.Count > MostUnbalanced ? Outcome.Blocked : Outcome.Closed);
    }

    /// <summary>Looks for a saddle, an inflection or a plateau, which no local model tells from a minimum.</summary>
    public void FollowFlatDirections(LocalModel model, bool alsoSteepest)
    {
        NoteCurvature(IsOver ? Outcome : ladder.Follow(At, model.SoftDirection, accuracy, model.SoftDistance, JointReach));

        // This line leaves all weak bounds at once.
        for (int j = 0; j < direction.Length; j++)
        {
            direction[j] = face.Sizes[j] * face.WeakSide(j) * Math.Abs(Scatter.At(2, j));
        }

        NoteCurvature(FollowProjection(JointReach));

        // A model that has met no flat direction doubts only the weak bounds.
        bool doubtsAll = alsoSteepest || !face.HasWeakConstraints || model.SoftDirection.ContainsAnyExcept(0);
        IEnumerable<int> doubted = Enumerable.Range(0, direction.Length).Where(j => doubtsAll ? face.IsFree(j) : face.WeakSide(j) != 0);
        int[] free = [.. doubted.OrderBy(j => Math.Abs(face.Residual[j]) * face.Sizes[j])];
        foreach (int j in free.Take(MostFlat).Union(free.TakeLast(alsoSteepest ? MostFlat : 0)))
        {
            NoteCurvature(FollowVariable(j, LoneReach));
        }
    }

    private void Note(Outcome seen) => Outcome = seen > Outcome ? seen : Outcome;

    /// <summary>These lines do not have to answer for any slope.</summary>
    private void NoteCurvature(Outcome seen) =>
        Note(seen is Outcome.Blocked or Outcome.CutOff or Outcome.Kink ? Outcome.Closed : seen == Outcome.Falls ? Outcome.Saddle : seen);

    private Outcome FollowVariable(int variable, double reach)
    {
        Array.Clear(direction);
        direction[variable] = face.IsFree(variable) ? face.Sizes[variable] : 0;
        return FollowProjection(reach);
    }

    private Outcome FollowProjection(double reach, bool startsFar = false)
    {
        const double Vanished = 1e-6;
        if (IsOver)
        {
            return Outcome;
        }

        face.Project(At.Jacobian, direction);
        return !Vectors.AreFinite(direction) ? Outcome.Blocked
            : face.Span(direction) > Vanished ? ladder.Follow(At, direction, accuracy, 1, reach, startsFar)
            : Outcome.Closed;
    }
}
