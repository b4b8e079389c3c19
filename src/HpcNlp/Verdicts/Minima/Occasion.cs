namespace HpcNlp.Verdicts.Minima;

/// <summary>Why a feasible iterate is being tested as a minimum.</summary>
internal enum Occasion
{
    /// <summary>Its violation and stationarity are within the tolerance. The method could go on.</summary>
    WithinTolerance,

    /// <summary>The last few iterates have improved nothing. The method could go on.</summary>
    Pause,

    /// <summary>The method has stopped.</summary>
    Rest,
}
