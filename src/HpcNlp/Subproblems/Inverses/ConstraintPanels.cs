using System.Numerics;
using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems.Inverses;

/// <summary>The constraints, laid out for finding the most violated one: A by columns in panels of rows, and the padded sides.</summary>
/// <remarks>
/// A constraint's place is its row, or <see cref="FirstBound"/> plus its variable. A panel skips its columns of zeros. The place after
/// the last variable's padding is for the equation of a free ζ, so that loops over the held constraints need not tell it apart.
/// </remarks>
internal sealed unsafe class ConstraintPanels<TSimd, TVector, TWidth>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
    where TWidth : struct, ICount
{
    private const int PanelVectors = 4;

    /// <summary>A violation carries its place through the search for the largest in these last bits.</summary>
    private const long PlaceBits = 0xFFFF;

    private readonly LeastDistanceProblem problem;
    private readonly int n, m, width;
    private double* panels, weights, tags;

    /// <summary>The worst violation that each lane met in the last search, with its place.</summary>
    private double* leaders;

    /// <summary>For each panel, how many columns are not zero, and then which.</summary>
    private int* columns;

    public ConstraintPanels(LeastDistanceProblem problem)
    {
        (this.problem, n, m) = (problem, problem.VariableCount, problem.RowCount);
        FirstBound = WholePanels(m);
        width = PaddedRows<TSimd, TVector>.Pad(n);
    }

    /// <summary>Takes its pieces of the arena.</summary>
    public void Bind(Arena arena)
    {
        int count = PlaceCount(n, m);
        panels = arena.Take(FirstBound * n);
        Lower = arena.Take(count);
        Upper = arena.Take(count);
        Values = arena.Take(count);
        Scales = arena.Take(count);
        weights = arena.Take(count);
        tags = arena.Take(count);
        leaders = arena.Take(PaddedRows<TSimd, TVector>.Pad(1));
        columns = arena.TakeIntegers(ListLength(n, m));
        for (int place = 0; place < RelaxationPlace; place++)
        {
            tags[place] = BitConverter.Int64BitsToDouble(place);
        }

        // A bound that is held keeps its weight of 0.
        for (int place = FirstBound; place < RelaxationPlace && Scales[place] == 0; place++)
        {
            Scales[place] = weights[place] = 1;
        }
    }

    public int FirstBound { get; }

    public int RelaxationPlace => FirstBound + width;

    public double* Lower { get; private set; }

    public double* Upper { get; private set; }

    /// <summary>Ax as of the last search, and x.</summary>
    public double* Values { get; private set; }

    /// <summary>About 1/‖a‖ for each constraint.</summary>
    public double* Scales { get; private set; }

    /// <summary>The least of the scales, or NaN if A is not finite.</summary>
    public double LeastScale { get; private set; } = 1;

    private int Width
    {
        [MethodImpl(Compile.Inline)]
        get => TWidth.Value > 0 ? TWidth.Value : width;
    }

    private static int Height => PanelVectors * TSimd.Lanes;

    /// <summary>What it takes from the arena.</summary>
    public static int Length(int n, int m) =>
        WholePanels(m) * n + 6 * PlaceCount(n, m) + PaddedRows<TSimd, TVector>.Pad(1) + ListLength(n, m);

    [MethodImpl(Compile.Inline)]
    public int PlaceOf(int constraint) => constraint < m ? constraint : constraint - m + FirstBound;

    [MethodImpl(Compile.Inline)]
    public int ConstraintAt(int place) => place < FirstBound ? place : place - FirstBound + m;

    [MethodImpl(Compile.Inline)]
    public double Side(int place, int side) => (side > 0 ? Lower : Upper)[place];

    [MethodImpl(Compile.Inline)]
    public bool IsHeld(int place) => weights[place] == 0;

    /// <summary>Leaves a constraint out of the searches.</summary>
    [MethodImpl(Compile.Inline)]
    public void Hold(int place) => weights[place] = 0;

    [MethodImpl(Compile.Inline)]
    public void Release(int place) => weights[place] = Scales[place];

    /// <summary>Packs and measures the rows. None may be held.</summary>
    [MethodImpl(Compile.Hot)]
    public void ReadRows()
    {
        nint n = this.n, m = this.m;
        fixed (double* rows = problem.Rows.Span.Data)
        {
            for (nint first = 0, stride = problem.Rows.Stride; first < m; first += Height)
            {
                Movement.Transpose(rows + first * stride, stride, Math.Min(Height, m - first), n, panels + first * n, Height);
            }
        }

        TVector largest = TSimd.Broadcast(1), total = default;
        double* column = panels;
        int* list = columns;
        for (nint first = 0; first < m; first += Height, list += n + 1)
        {
            TVector a = default, b = default, c = default, d = default;
            nint count = 0;
            for (int j = 0; j < n; j++, column += Height)
            {
                TVector p = TSimd.Load(column), q = TSimd.Load(column + TSimd.Lanes);
                TVector r = TSimd.Load(column + 2 * TSimd.Lanes), s = TSimd.Load(column + 3 * TSimd.Lanes);
                a = TSimd.MultiplyAdd(p, p, a);
                b = TSimd.MultiplyAdd(q, q, b);
                c = TSimd.MultiplyAdd(r, r, c);
                d = TSimd.MultiplyAdd(s, s, d);
                list[count + 1] = j;
                count += TSimd.Bits(TSimd.Equal(TSimd.Or(TSimd.Or(p, q), TSimd.Or(r, s)), default)) == (1 << TSimd.Lanes) - 1 ? 0 : 1;
            }

            list[0] = (int)count;
            SetScales(first, a);
            SetScales(first + TSimd.Lanes, b);
            SetScales(first + 2 * TSimd.Lanes, c);
            SetScales(first + 3 * TSimd.Lanes, d);
            largest = TSimd.Max(largest, TSimd.Max(TSimd.Max(a, b), TSimd.Max(c, d)));
            total = TSimd.Add(total, TSimd.Add(TSimd.Add(a, b), TSimd.Add(c, d)));
        }

        LeastScale = double.IsFinite(PaddedRows<TSimd, TVector>.Sum(total)) ? TSimd.Largest(Rough(TSimd.Largest(largest))) : double.NaN;
    }

    [MethodImpl(Compile.Inline)]
    public void ReadSides()
    {
        nint n = this.n, m = this.m;
        Lower[RelaxationPlace] = Upper[RelaxationPlace] = problem.Penalty.Linear;
        fixed (double* lower = &problem.Lower[0], upper = &problem.Upper[0])
        {
            if (m > 0)
            {
                PaddedRows<TSimd, TVector>.CopyAndPad(lower, Lower, m, PaddedRows<TSimd, TVector>.Pad((int)m));
                PaddedRows<TSimd, TVector>.CopyAndPad(upper, Upper, m, PaddedRows<TSimd, TVector>.Pad((int)m));
            }

            PaddedRows<TSimd, TVector>.CopyAndPad(lower + m, Lower + FirstBound, n, Width);
            PaddedRows<TSimd, TVector>.CopyAndPad(upper + m, Upper + FirstBound, n, Width);
        }
    }

    /// <summary>Lists the places of up to so many equalities, among the bounds and perhaps the rows. Returns how many.</summary>
    [MethodImpl(Compile.Inline)]
    public int ListEqualities(bool withRows, int* places, int most) =>
        ListEqualities(FirstBound, n, places, withRows ? ListEqualities(0, m, places, 0, most) : 0, most);

    /// <summary>Writes the padded row of a constraint.</summary>
    [MethodImpl(Compile.Inline)]
    public void WriteNormal(int place, double* normal)
    {
        if (place >= FirstBound)
        {
            PaddedRows<TSimd, TVector>.Clear(normal, Width);
            PaddedRows<TSimd, TVector>.Set(normal, place - FirstBound, 1, others: default);
            return;
        }

        fixed (double* row = &problem.Rows[place, 0])
        {
            PaddedRows<TSimd, TVector>.CopyAndPad(row, normal, n, Width);
        }
    }

    /// <summary>Evaluates the rows at x, and finds the free constraint that is most violated for its length.</summary>
    /// <param name="relaxation">By how much the rows are widened.</param>
    /// <param name="place">Which constraint that is.</param>
    /// <returns>Its violation times its scale; next to nothing if none is violated.</returns>
    [MethodImpl(Compile.Hot)]
    public double FindWorst(double relaxation, out int place)
    {
        double* values = Values, x = values + FirstBound;
        int* list = columns;
        double* panel = panels;
        nint first = 0, length = n;
        for (nint last = m - Height / 2; first < last; first += Height, list += length + 1, panel += Height * length)
        {
            PaddedRows<TSimd, TVector>.CombineTile(PanelVectors, values + first, null, panel, Height, x, list + 1, *list);
        }

        if (first < m)
        {
            PaddedRows<TSimd, TVector>.CombineTile(PanelVectors / 2, values + first, null, panel, Height, x, list + 1, *list);
        }

        TVector worst = Worst(0, m, TSimd.Broadcast(relaxation), default);
        worst = Worst(FirstBound, Width, default, worst);
        TSimd.Store(leaders, worst);
        double largest = TSimd.Largest(worst);
        long bits = BitConverter.DoubleToInt64Bits(largest);
        place = (int)(bits & PlaceBits);
        return BitConverter.Int64BitsToDouble(bits & ~PlaceBits);
    }

    /// <summary>Evaluates only the leaders of the last search at x, and returns the worst whose measure is above a level, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    public int FindRunnerUp(double level, double relaxation, double* scratch)
    {
        int worst = -1;
        for (int lane = 0; lane < TSimd.Lanes; lane++)
        {
            int place = (int)(BitConverter.DoubleToInt64Bits(leaders[lane]) & PlaceBits);
            if (leaders[lane] > level && !IsHeld(place))
            {
                if (place < FirstBound)
                {
                    WriteNormal(place, scratch);
                    Values[place] = PaddedRows<TSimd, TVector>.Dot(scratch, Values + FirstBound, Width);
                }

                double measure = Violation(place, relaxation) * weights[place];
                (worst, level) = measure > level ? (place, measure) : (worst, level);
            }
        }

        return worst;
    }

    /// <summary>By how much a constraint's last value misses its worse side.</summary>
    [MethodImpl(Compile.Inline)]
    public double Violation(int place, double relaxation) =>
        double.MaxNative(Lower[place] - Values[place], Values[place] - Upper[place]) - (place < FirstBound ? relaxation : 0);

    [MethodImpl(Compile.Inline)]
    public int WorseSide(int place) => Lower[place] - Values[place] > Values[place] - Upper[place] ? 1 : -1;

    private static int WholePanels(int rows) => (rows + Height - 1) & -Height;

    private static int PlaceCount(int n, int m) => WholePanels(m) + PaddedRows<TSimd, TVector>.Pad(n) + PaddedRows<TSimd, TVector>.Pad(1);

    private static int ListLength(int n, int m) => PaddedRows<TSimd, TVector>.Pad((WholePanels(m) / Height * (n + 1) + 1) / 2);

    [MethodImpl(Compile.Inline)]
    private static TVector Rough(double square) => TSimd.RoughInverseRoot(TSimd.Broadcast(square));

    [MethodImpl(Compile.Inline)]
    private TVector Worst(nint first, nint length, TVector relaxation, TVector worst)
    {
        TVector valueBits = TSimd.Broadcast(BitConverter.Int64BitsToDouble(~PlaceBits));
        double* lower = Lower + first, upper = Upper + first, values = Values + first;
        double* weights = this.weights + first, tags = this.tags + first;
        for (nint c = 0; c < length; c += TSimd.Lanes)
        {
            TVector value = TSimd.Load(values + c);
            TVector excess = TSimd.Max(TSimd.Subtract(TSimd.Load(lower + c), value), TSimd.Subtract(value, TSimd.Load(upper + c)));
            excess = TSimd.Multiply(TSimd.Max(TSimd.Subtract(excess, relaxation), default), TSimd.Load(weights + c));
            worst = TSimd.Max(worst, TSimd.Or(TSimd.And(excess, valueBits), TSimd.Load(tags + c)));
        }

        return worst;
    }

    /// <summary>A row of zeros gets the scale 1, and the padding the weight 0.</summary>
    [MethodImpl(Compile.Inline)]
    private void SetScales(nint first, TVector squares)
    {
        TVector scales = TSimd.RoughInverseRoot(TSimd.Or(squares, TSimd.And(TSimd.Equal(squares, default), TSimd.Broadcast(1))));
        TSimd.Store(Scales + first, scales);
        TSimd.Store(weights + first, TSimd.And(scales, TSimd.Before(m - first)));
    }

    [MethodImpl(Compile.Inline)]
    private int ListEqualities(int first, int length, int* places, int count, int most)
    {
        double* lower = Lower, upper = Upper;
        for (nint c = first, last = first + length; c < last; c += TSimd.Lanes)
        {
            for (uint bits = TSimd.Bits(TSimd.Equal(TSimd.Load(lower + c), TSimd.Load(upper + c))); bits != 0; bits &= bits - 1)
            {
                int place = (int)c + BitOperations.TrailingZeroCount(bits);
                if (place >= last || count == most)
                {
                    break;
                }

                places[count++] = place;
            }
        }

        return count;
    }
}
