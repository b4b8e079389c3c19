using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Groups;

/// <summary>An input of a group's kernel: its slot in each line, or else its number in each line.</summary>
/// <remarks>What follows from slots that are common to all lines, as the variables of a fit are, is computed once.</remarks>
internal readonly record struct GroupInput(int[]? Slots, double[]? Numbers, bool IsCommon = false);

/// <summary>One formula, and a table with a line for each place where it is used. It never changes, and threads may share it.</summary>
/// <param name="kernel">The formula.</param>
/// <param name="outputs">Its nodes that are added to the objective or to constraints.</param>
/// <param name="inputs">Its inputs.</param>
/// <param name="termsInLine">How many terms of the model a line stands for.</param>
/// <param name="rows">For each output, its constraint in each line; −1 for the objective.</param>
internal sealed class TermGroup(Kernel kernel, int[] outputs, GroupInput[] inputs, int termsInLine, int[][] rows)
{
    public int Count => rows[0].Length;

    public int TermCount => Count * termsInLine;

    public bool IsObjective => rows[0][0] < 0;

    public int[][] Rows => rows;

    public int[][] RowPlaces => field ??= Array.ConvertAll(rows, Merge);

    public GroupInput[] Inputs => inputs;

    public Routine Values => field ??= Build(() => outputs);

    /// <summary>The entries of one line's Jacobian: an output, and an input.</summary>
    public Entry[] Jacobian { get; } = kernel.Jacobian(outputs);

    public Routine Slopes => field ??= Build(() => Array.ConvertAll(Jacobian, entry => entry.Node));

    /// <summary>The entries of one line's Hessian: two inputs. The weight of each output is a further input.</summary>
    public Entry[] Hessian
    {
        get
        {
            lock (kernel)
            {
                return field ??= kernel.Hessian(outputs, Array.ConvertAll(outputs, _ => kernel.Input(varies: false)));
            }
        }
    }

    public Routine Curvatures => field ??= Build(() => Array.ConvertAll(Hessian, entry => entry.Node));

    /// <summary>The place of an output in each line; or just one, if that is the same in all, so that they are summed first.</summary>
    public static int[] Merge(int[] places) => places.AsSpan().ContainsAnyExcept(places[0]) ? places : [places[0]];

    /// <summary>The variable that an input is in each line.</summary>
    public int[] Variables(int input) => inputs[input].Slots ?? throw new InvalidOperationException("The input is no variable.");

    /// <summary>The row and the column that each entry of the model's Jacobian has in each line.</summary>
    public IEnumerable<(int[] Rows, int[] Columns)> JacobianEntries() =>
        Jacobian.Select(entry => (rows[entry.Row], Variables(entry.Column)));

    /// <summary>The same for the Hessian, in either triangle.</summary>
    public IEnumerable<(int[] Rows, int[] Columns)> HessianEntries() =>
        Hessian.Select(entry => (Variables(entry.Row), Variables(entry.Column)));

    private Routine Build(Func<int[]> nodes)
    {
        lock (kernel)
        {
            return new Routine(kernel, nodes());
        }
    }
}
