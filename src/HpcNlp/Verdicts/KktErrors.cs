namespace HpcNlp.Verdicts;

/// <summary>What the <see cref="FirstOrderCheck"/> measured at an iterate.</summary>
/// <param name="Violation">As in <see cref="SolveResult.Violation"/>.</param>
/// <param name="Stationarity">As in <see cref="SolveResult.Stationarity"/>.</param>
/// <param name="IsFeasible">As <see cref="FeasibilityCheck.Holds"/> says.</param>
/// <param name="IsWithinTolerance">Whether it is feasible, and the violation and the stationarity are both within the tolerance.</param>
/// <param name="Gain">The decrease in f that is left to first order, if each variable moves by at most its size.</param>
/// <param name="Slope">The largest |∂f/∂xⱼ| times the strict size of xⱼ.</param>
/// <param name="Excess">The largest violation in the user's units, however large the side.</param>
internal readonly record struct KktErrors(
    double Violation, double Stationarity, bool IsFeasible, bool IsWithinTolerance, double Gain, double Slope, double Excess);
