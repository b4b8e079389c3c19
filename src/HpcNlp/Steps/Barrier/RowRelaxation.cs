using HpcNlp.Storage;

namespace HpcNlp.Steps.Barrier;

/// <summary>
/// δc. A step may miss each row by this multiple of the change in its y, as in the proximal method of multipliers. Dependent rows can
/// then be factored, and a row can be a pivot where the order has it. The multiple is cut whenever that holds the method up.
/// </summary>
internal sealed class RowRelaxation(IKktSystem system)
{
    /// <summary>It starts at the first of these where fill is a concern, and otherwise at the second.</summary>
    private const double Loose = 1e-9, Tight = 1e-13;

    /// <summary>Where a row's gradient vanishes, so does its pivot. A larger least value would then stop the row from being met.</summary>
    private const double Least = 1e-30, Cut = 100;

    /// <summary>It may leave this fraction of the rows' residual, and move f by this fraction of the duality gap.</summary>
    private const double LeftResidual = 1e-2, GapFraction = 0.1;

    public double Value { get; private set; }

    public void Reset() => Value = system.PrefersSoftRows ? Loose : Tight;

    /// <summary>Whether the last factorization failed on rows that seem dependent, and a looser value is yet to be tried.</summary>
    public bool TryLoosenForDependentRows() => system.HasDependentRows && TryLoosen();

    /// <summary>False if it is loose already.</summary>
    public bool TryLoosen()
    {
        bool isNew = Value < Loose;
        Value = Loose;
        return isNew;
    }

    /// <summary>Learns from a step that is about to be taken.</summary>
    public void Adapt(ReadOnlySpan<double> residuals, ReadOnlySpan<double> y, ReadOnlySpan<double> yStep, double barrier, double gap)
    {
        // A residual far below μ is harmless, unless its multiplier is large. Where a cut costs fill, it waits for that.
        double harmless = Math.Clamp(1e-3 * barrier, 1e-12, system.PrefersSoftRows ? double.MaxValue : 1e-6);
        bool matters = Value * Vectors.MaxNorm(yStep) > harmless || Value * Vectors.AbsoluteDot(y, yStep) > GapFraction * gap;
        Value = matters && LeavesMuch(residuals, yStep) ? Math.Max(Least, Value / Cut) : Value;
    }

    /// <summary>After a search has failed, makes a deep cut. False if the relaxation cannot have been to blame.</summary>
    public bool TryTighten(ReadOnlySpan<double> residuals, ReadOnlySpan<double> yStep)
    {
        bool isToBlame = Value > Least && LeavesMuch(residuals, yStep);
        Value = isToBlame ? Math.Max(Least, Value / Cut / Cut) : Value;
        return isToBlame;
    }

    private bool LeavesMuch(ReadOnlySpan<double> residuals, ReadOnlySpan<double> yStep) =>
        Value * Vectors.MaxNorm(yStep) > LeftResidual * Vectors.MaxNorm(residuals);
}
