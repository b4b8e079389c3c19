using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Differentiation;

// Functions of many arguments: the user's own, and formulas over rows.
internal sealed partial class Evaluator
{
    private readonly BoundCall[] calls;

    /// <summary>The call in a slot, with the arguments of the last sweep.</summary>
    public BoundCall CallIn(int slot) => calls[tape.Code[slot - tape.LeafCount].A];

    private double EvaluateCall(BoundCall call)
    {
        for (int k = 0; k < call.Slots.Length; k++)
        {
            call.Arguments[k] = values[call.Slots[k]];
        }

        double value = call.Function.Value(call.Arguments);
        return double.IsFinite(value) ? value : double.NaN;
    }

    private RowBlock BlockIn(int slot) => (RowBlock)CallIn(slot).Function;

    /// <summary>Adds the gradient of a call to the scratch vector.</summary>
    private void AddCallGradient(BoundCall call)
    {
        call.Function.WriteGradient(call.Arguments, call.Gradient);
        for (int k = 0; k < call.Slots.Length; k++)
        {
            slopes[call.Slots[k]].AddTo(scratch, call.Gradient[k]);
        }
    }

    /// <summary>Adds the gradient of a row of the block in a slot to the scratch vector.</summary>
    private void AddRowGradient(int slot, int row)
    {
        int[] arguments = CallIn(slot).Slots;
        RowBlock block = BlockIn(slot);
        for (int k = 0; k < arguments.Length; k++)
        {
            slopes[arguments[k]].AddTo(scratch, block.Jacobian[k * block.Values.Length + row]);
        }
    }

    /// <summary>Passes a row's adjoint on to the arguments of its block, and leaves the second derivatives to the block.</summary>
    private void DistributeRow(int slot, int row, double adjoint)
    {
        int[] arguments = CallIn(slot).Slots;
        RowBlock block = BlockIn(slot);
        for (int k = 0; k < arguments.Length; k++)
        {
            sensitivities[arguments[k]].Adjoint += adjoint * block.Jacobian[k * block.Values.Length + row];
        }

        if (!block.Formula.IsLinear)
        {
            block.Weights[row] += adjoint;
            sensitivities[slot].Adjoint = 1;
        }
    }

    /// <summary>The diagonal of a log-sum-exp's Hessian is its gradient.</summary>
    private void DistributeShares(BoundCall call, double adjoint)
    {
        for (int i = 0; i < call.Slots.Length; i++)
        {
            sensitivities[call.Slots[i]].Add(adjoint, call.Gradient[i], call.Gradient[i]);
        }
    }

    private void DistributeCall<TSink>(BoundCall call, double adjoint, ref TSink sink)
        where TSink : IHessianSink, allows ref struct
    {
        int[] arguments = call.Slots;
        int count = arguments.Length;
        Array.Clear(call.Hessian);
        call.Function.WriteHessian(call.Arguments, call.Hessian);
        for (int i = 0; i < count; i++)
        {
            sensitivities[arguments[i]].Add(adjoint, call.Gradient[i], call.Hessian[i * count + i]);
            for (int j = i + 1; j < count; j++)
            {
                AddMixed(adjoint * call.Hessian[i * count + j], arguments[i], arguments[j], ref sink);
            }
        }
    }

    /// <summary>A function with this evaluator's data, and room for its arguments and derivatives.</summary>
    internal sealed class BoundCall(Callable function, int[] slots)
    {
        public Callable Function => function;

        public int[] Slots => slots;

        public double[] Arguments { get; } = new double[slots.Length];

        public double[] Gradient { get; } = new double[slots.Length];

        public double[] Hessian =>
            field ??= new double[Require.ArrayLength((long)slots.Length * slots.Length, $"The Hessian of {function.Name}")];
    }
}
