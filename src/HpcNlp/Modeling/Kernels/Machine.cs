using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.Modeling.Functions;
using static HpcNlp.Modeling.Kernels.VectorRules;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Kernels;

/// <summary>Runs a <see cref="Routine"/> on a block of terms, one in each lane. It serves one thread.</summary>
/// <remarks>No lane's numbers depend on another's.</remarks>
internal sealed class Machine
{
    private readonly Routine routine;
    private readonly double[] storage, scratch;
    private readonly int start;
    private readonly Placed[] steps;
    private readonly Callable?[] functions;

    /// <param name="routine">What it runs.</param>
    /// <param name="capacity">The vectors in the longest block.</param>
    /// <param name="data">What its functions are bound to.</param>
    public Machine(Routine routine, int capacity, ModelData data)
    {
        // Long or busy registers stay aligned. Long ones are an odd number of cache lines apart, so that they share no cache set.
        const int CacheLine = 64, Long = 16, Busy = 64;
        int line = Math.Max(1, CacheLine / Unsafe.SizeOf<V>());
        (this.routine, Capacity) = (routine, capacity * V.Count);
        Stride = capacity < Long ? capacity : ((capacity + line - 1) / line | 1) * line;
        int length = checked((routine.BlockCount * Stride + routine.UniformCount) * V.Count);
        storage = GC.AllocateArray<double>(length + CacheLine / sizeof(double), pinned: capacity >= Long || routine.Steps.Count >= Busy);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) & (CacheLine - 1)) / sizeof(double);
        functions = [.. routine.Calls.Select(call => call.Site.Function?.Bind(data))];
        int widest = routine.Calls.Select(call => call.Arguments.Length).Append(0).Max();
        scratch = new double[(widest + 1) * (widest + 1)];
        routine.Constants.ForEach(constant => Register(constant.Register).Fill(constant.Value));
        steps = [.. routine.Steps.Select(step => new Placed(
            step.Code, Place(step.Result), step.Code == Code.Call ? (step.A, 0) : Place(step.A), Place(step.B), Place(step.C)))];
    }

    /// <summary>The terms in the longest block.</summary>
    public int Capacity { get; }

    /// <summary>The vectors from one output to the next in <see cref="All"/>.</summary>
    public int Stride { get; }

    /// <summary>The first term of the present block, and how many it has.</summary>
    public int First { get; set; }

    public int Count { get; set; }

    /// <summary>The outputs, and then the other registers.</summary>
    public Span<V> All => MemoryMarshal.Cast<double, V>(storage.AsSpan(start));

    /// <summary>Where to write an input: a number for each term, or one vector if it is uniform. It is empty if it is not used.</summary>
    public Span<double> Input(int input) => input >= routine.Inputs.Length || routine.Inputs[input] == Routine.Unused ? []
        : routine.Inputs[input] < 0 ? Register(routine.Inputs[input])
        : Output(routine.Inputs[input]);

    /// <summary>An output's number for each term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Output(int output) => storage.AsSpan(start + output * Stride * V.Count, Count);

    /// <summary>The same as whole vectors. It writes 0 to the lanes past the last term.</summary>
    public Span<V> Vectors(int output)
    {
        Span<double> numbers = storage.AsSpan(start + output * Stride * V.Count, Lanes.VectorsFor(Count) * V.Count);
        for (int lane = Count; lane < numbers.Length; lane++)
        {
            numbers[lane] = 0;
        }

        return MemoryMarshal.Cast<double, V>(numbers);
    }

    public void Run()
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)Count, (uint)Capacity);
        ref V first = ref MemoryMarshal.GetReference(All);
        nint last = (Math.Max(1, Lanes.VectorsFor(Count)) - 1) * Unsafe.SizeOf<V>();
        foreach (ref readonly Placed step in steps.AsSpan())
        {
            // With one vector a step is a few instructions, and choosing among all the codes would cost more.
            if (last == 0 && step.Code == Code.MultiplyAdd)
            {
                Map<MultiplyAdd>(step, ref first, last: 0, 0, 0, 0);
            }
            else
            {
                Execute(step, ref first, last);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Execute(in Placed step, ref V first, nint last)
    {
        switch (step.Code)
        {
            case Code.MultiplyAdd: MapProduct<MultiplyAdd>(step, ref first, last); break;
            case Code.Chain: MapProduct<Chain>(step, ref first, last); break;
            case Code.ChainByData: Map<ChainByData>(step, ref first, last); break;
            case Code.Call: Call(step.A.Offset); break;
            default: MapFunction(step, ref first, last); break;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MapFunction(in Placed step, ref V first, nint last)
    {
        switch (step.Code)
        {
            case Code.Divide: Map<Divide>(step, ref first, last); break;
            case Code.Sqrt: Map<Sqrt>(step, ref first, last); break;
            case Code.Exp: Map<Exp>(step, ref first, last); break;
            case Code.Log: Map<Log>(step, ref first, last); break;
            case Code.Sin: Map<Sin>(step, ref first, last); break;
            case Code.Cos: Map<Cos>(step, ref first, last); break;
            case Code.Softplus: Map<Softplus>(step, ref first, last); break;
            default: Map<Logistic>(step, ref first, last); break;
        }
    }

    /// <summary>Most steps are products. A loop for each kind of them has its masks as constants.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MapProduct<T>(in Placed step, ref V first, nint last)
        where T : struct, IRule
    {
        switch (step.A.Mask, step.B.Mask, step.C.Mask)
        {
            case (0, -1, 0): Map<T>(step, ref first, last, 0, -1, 0); break;
            case (-1, 0, 0): Map<T>(step, ref first, last, -1, 0, 0); break;
            case (-1, -1, 0): Map<T>(step, ref first, last, -1, -1, 0); break;
            default: Map<T>(step, ref first, last); break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Map<T>(in Placed step, ref V first, nint last)
        where T : struct, IRule => Map<T>(step, ref first, last & step.Result.Mask, step.A.Mask, step.B.Mask, step.C.Mask);

    /// <summary>A mask of 0 keeps a uniform operand on its one vector. Offsets were checked against the storage when it was made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Map<T>(in Placed step, ref V first, nint last, nint aMask, nint bMask, nint cMask)
        where T : struct, IRule
    {
        ref V result = ref Unsafe.AddByteOffset(ref first, step.Result.Offset), a = ref Unsafe.AddByteOffset(ref first, step.A.Offset);
        ref V b = ref Unsafe.AddByteOffset(ref first, step.B.Offset), c = ref Unsafe.AddByteOffset(ref first, step.C.Offset);
        nint at = 0;
        do
        {
            Unsafe.AddByteOffset(ref result, at) = T.Apply(
                Unsafe.AddByteOffset(ref a, at & aMask), Unsafe.AddByteOffset(ref b, at & bMask), Unsafe.AddByteOffset(ref c, at & cMask));
            at += Unsafe.SizeOf<V>();
        }
        while (at <= last);
    }

    private int Offset(int register) => register >= 0 ? register * Stride : routine.BlockCount * Stride + ~register;

    private (int Offset, int Mask) Place(int register) => (checked(Offset(register) * Unsafe.SizeOf<V>()), register >= 0 ? -1 : 0);

    private Span<double> Register(int register) => storage.AsSpan(start + Offset(register) * V.Count, V.Count);

    private ref double Lane(int register, int lane) =>
        ref storage[start + Offset(register) * V.Count + (register < 0 ? lane % V.Count : lane)];

    private void Call(int index)
    {
        var (site, arguments, results) = routine.Calls[index];
        int k = arguments.Length;
        Span<double> x = scratch.AsSpan(0, k), all = scratch.AsSpan(k, 1 + k + k * k);
        for (int lane = 0, count = results[0] < 0 ? V.Count : Count; lane < count; lane++)
        {
            for (int i = 0; i < k; i++)
            {
                x[i] = Lane(arguments[i], lane);
            }

            if (site.Operation is { } operation)
            {
                all[0] = operation.Evaluate(x[0], x[1]);
                (all[1], all[3], all[2], all[4], all[6]) = results.Length > 1 ? operation.Partials(x[0], x[1], all[0]) : default;
            }
            else
            {
                functions[index]?.WriteUpTo(results.Length == 1 ? 0 : results.Length <= 1 + k ? 1 : 2, x, all);
            }

            for (int i = 0; i < results.Length; i++)
            {
                if (results[i] != Routine.Unused)
                {
                    Lane(results[i], lane) = all[i];
                }
            }
        }
    }

    /// <summary>A step, with each register as an offset in bytes and a mask within it. A call has its number for A.</summary>
    private readonly record struct Placed(
        Code Code, (int Offset, int Mask) Result, (int Offset, int Mask) A, (int Offset, int Mask) B, (int Offset, int Mask) C);
}
