namespace HpcNlp.Methods.InteriorPoint;

/// <summary>
/// Counts the short steps in a row. The filter may accept them for ever, although they come no nearer to the rows (Wächter and Biegler,
/// Math. Program. 88, 2000).
/// </summary>
internal struct JamDetector
{
    private const double ShortStep = 1e-2;
    private const int JammedSteps = 10;

    private int shortSteps;

    /// <summary>Sees the last step's length, or 0 for none. True if a restoration is due; the count then starts again.</summary>
    public bool Observe(double length, bool isFeasible)
    {
        shortSteps = length is > 0 and < ShortStep ? shortSteps + 1 : 0;
        bool isJammed = shortSteps >= JammedSteps && !isFeasible;
        shortSteps = isJammed ? 0 : shortSteps;
        return isJammed;
    }
}
