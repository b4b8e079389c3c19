using HpcNlp.Cones;
using HpcNlp.Diagnostics;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Conic;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Restates the points of a cone program in the variables, rows and units of its model, and keeps one for the result.</summary>
internal sealed class ConeAnswer(ModelProblem model, ConeScales scales, Source[] sources, SolverOptions options)
{
    public const string Attempt = "cones";

    private readonly ConeProgram program = scales.Program;
    private readonly int n = model.VariableCount, m = model.ConstraintCount;
    private readonly ConePoint kept = new(scales.Program);
    private readonly double[] x = new double[model.VariableCount], values = new double[model.ConstraintCount];
    private double stationarity;

    /// <summary>The state for <see cref="SolverOptions.OnIteration"/>.</summary>
    public Iteration Show(ConePoint point, int number, int evaluations, double error, string[] names, double[] quantities) => new()
    {
        Violation = MoveTo(point),
        Number = number,
        Attempt = Attempt,
        Evaluations = evaluations,
        X = x,
        Objective = model.Objective(x),
        Stationarity = error,
        QuantityNames = names,
        Quantities = quantities,
    };

    /// <summary>Keeps a point, unless it misses one of the model's own rows by more than the tolerance and its rounding.</summary>
    public bool TryKeep(ConePoint point, ConeCheck check)
    {
        const double Rounding = 16 * Vectors.Epsilon;
        MoveTo(point);
        for (int k = 0; k < sources.Length; k++)
        {
            if (sources[k].Index is >= 0 and int i && i < m)
            {
                var (excess, side) = Excess(i);
                double allowed = options.Tolerance * Math.Max(1, side);

                // Far along a flat direction, the rounding in a squared row would excuse anything.
                double rounding = sources[k].IsSquared ? 0 : Rounding * point.RowTerms[k] / scales.Rows[k];
                if (!(excess <= Math.Min(options.MaxViolation, Math.Max(allowed, rounding))))
                {
                    return false;
                }
            }
        }

        if (Enumerable.Range(0, n).Any(j => PassesStandIn(point.X[j] * scales.Variables[j], model.Lower[j], model.Upper[j]))
            || Enumerable.Range(0, m).Any(i => PassesStandIn(values[i], model.ConstraintLower[i], model.ConstraintUpper[i])))
        {
            return false;
        }

        Keep(point, check);
        return true;
    }

    public void Keep(ConePoint point, ConeCheck check)
    {
        point.X.CopyTo(kept.X, 0);
        (check.HasNoObjective ? [] : point.Multipliers).CopyTo(kept.Multipliers, 0);
        stationarity = check.Stationarity;
    }

    /// <summary>The result at the point that was kept, with the weights of any proof of infeasibility.</summary>
    public SolveResult Describe(SolveStatus status, double[]? proof, Backend backend)
    {
        kept.Evaluate();
        double violation = MoveTo(kept), sense = model.Maximize ? -1 : 1;
        var multipliers = new double[m + n];
        for (int k = 0; k < sources.Length && proof is null; k++)
        {
            if (sources[k].Index >= 0)
            {
                multipliers[sources[k].Index] += sense * Weight(kept.Multipliers, k) / scales.Objective;
            }
        }

        ConflictPart[] conflict = proof is null ? [] : Rank(proof);
        return new SolveResult
        {
            Status = status,
            Message = proof is null ? Advice.For(status) : Advice.ForConflict(conflict, isGlobal: true),
            Objective = model.Objective(x),
            X = [.. x],
            ConstraintValues = [.. values],
            ConstraintMultipliers = [.. multipliers.AsSpan(0, m)],
            BoundMultipliers = [.. multipliers.AsSpan(m)],
            Conflict = [.. conflict.Where(part => !part.IsBound).Select(part => part.Index).Distinct().Order()],
            RankedConflict = [.. conflict],
            Violation = violation,
            Stationarity = stationarity,
            Method = options.Method.Name,
            Attempt = Attempt,
            Backend = backend,
            IsOnCorner = Array.Exists(program.Cones, IsAtApex),
        };
    }

    /// <summary>Whether a value lies beyond a side such as 1e20, which the program has left out.</summary>
    private static bool PassesStandIn(double value, double lower, double upper) =>
        (value < lower && Sides.Lower(lower, upper) != lower) || (value > upper && Sides.Upper(upper, lower) != upper);

    /// <summary>The multipliers of a cone are strictly inside it only if its rows are 0.</summary>
    private bool IsAtApex(Cone cone)
    {
        const double Inside = 1e-3;
        Span<double> z = cone.Of(kept.Multipliers);
        return Jordan.Room(z) > Inside * z[0]
            && kept.Rows[cone.First] * Vectors.MaxNorm(kept.Gradient) < Inside * z[0] * Vectors.MaxNorm(kept.RowTerms);
    }

    /// <summary>Moving one side by the proof's gap over its weight closes the gap.</summary>
    private ConflictPart[] Rank(double[] proof)
    {
        double gap = -Vectors.Dot(program.Offsets, proof);
        List<(ConflictPart Part, bool IsLimit)> found = [];
        foreach (var (k, (index, sign, _)) in sources.Index().Where(one => one.Item.Index >= 0 && proof[one.Index] != 0))
        {
            var (isBound, i) = index < m ? (false, index) : (true, index - m);
            double side = isBound
                ? (sign > 0 ? model.Lower : model.Upper)[i]
                : (sign > 0 ? model.ConstraintLower : model.ConstraintUpper)[i];
            string name = isBound ? model.VariableName(i) : model.ConstraintName(i);
            var part = new ConflictPart(name, isBound, i, side, -gap / Weight(proof, k), Math.Abs(proof[k]) * kept.RowTerms[k]);
            found.Add((part, k >= program.FirstSquare || program.Pattern.Row(k).Length == 1));
        }

        return ConflictRanking.Order(found);
    }

    /// <summary>The weight of the model's row or bound, from that of the program's row.</summary>
    private double Weight(double[] z, int row) => sources[row].Sign * z[row] * scales.Rows[row] / Slope(row);

    /// <summary>How fast the model's row changes with the program's. For the square of a cone, it vanishes at the apex.</summary>
    private double Slope(int row) => sources[row].IsSquared
        ? 2 * Math.Max(Math.Abs(kept.Rows[row]), Vectors.Epsilon * (1 + kept.RowTerms[row])) / scales.Rows[row]
        : 1;

    /// <summary>Sets x and the rows' values, and returns the violation.</summary>
    private double MoveTo(ConePoint point)
    {
        for (int j = 0; j < n; j++)
        {
            x[j] = Math.Min(Math.Max(point.X[j] * scales.Variables[j], model.Lower[j]), model.Upper[j]);
        }

        model.Constraints(x, values);
        double violation = 0;
        for (int i = 0; i < m; i++)
        {
            var (excess, side) = Excess(i);
            violation = Math.Max(violation, excess / Math.Max(1, side));
        }

        return violation;
    }

    /// <summary>How far a row is beyond a side, and that side's magnitude.</summary>
    private (double Excess, double Side) Excess(int row)
    {
        double nearest = Math.Min(Math.Max(values[row], model.ConstraintLower[row]), model.ConstraintUpper[row]);
        return (Math.Abs(values[row] - nearest), Math.Abs(nearest));
    }
}
