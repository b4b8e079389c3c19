using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Groups;

/// <summary>Adds the terms of a <see cref="TermGroup"/>, and their derivatives, to those of a model. It serves one thread.</summary>
internal sealed class GroupEvaluator
{
    private readonly Source[] sources;
    private readonly ModelData data;

    /// <param name="group">The terms.</param>
    /// <param name="leaves">Where it will find x and the parameters.</param>
    /// <param name="weights">Where it will find the weights of a Hessian: those of the constraints, and then the objective's.</param>
    /// <param name="data">The model's data.</param>
    public GroupEvaluator(TermGroup group, double[] leaves, double[] weights, ModelData data)
    {
        (Group, this.data) = (group, data);
        sources =
        [
            .. group.Inputs.Select(input =>
                input.IsCommon ? new Source(leaves, null, input.Slots![0], true) : new(input.Numbers ?? leaves, input.Slots)),
            .. group.Rows.Select(rows => group.IsObjective ? new Source(weights, null, weights.Length - 1, true) : new(weights, rows)),
        ];
    }

    public TermGroup Group { get; }

    private Pass Values => field ??= new Pass(Group.Values, sources, data);

    private Pass Slopes => field ??= new Pass(Group.Slopes, sources, data);

    private Pass Curvatures => field ??= new Pass(Group.Curvatures, sources, data);

    /// <summary>The sum of a group in the objective.</summary>
    public double Sum()
    {
        double sum = 0;
        foreach (Machine block in Values.Over(Group.Count))
        {
            sum += Lanes.Sum(block.Vectors(0));
        }

        return sum;
    }

    public void AddValues(Span<double> constraints) => Add(Values, Group.RowPlaces, constraints);

    /// <summary>Each entry of the group's Jacobian goes to a place of its own in each line.</summary>
    public void AddJacobian(int[][] places, Span<double> entries) => Add(Slopes, places, entries);

    public void AddHessian(int[][] places, Span<double> entries) => Add(Curvatures, places, entries);

    private void Add(Pass pass, int[][] places, Span<double> target)
    {
        foreach (Machine block in pass.Over(places.Length > 0 ? Group.Count : 0))
        {
            for (int output = 0; output < places.Length; output++)
            {
                if (places[output] is [int only])
                {
                    target[only] += Lanes.Sum(block.Vectors(output));
                }
                else
                {
                    Lanes.Scatter(block.Output(output), places[output].AsSpan(block.First), target);
                }
            }
        }
    }
}
