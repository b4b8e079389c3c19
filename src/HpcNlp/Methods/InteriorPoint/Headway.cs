using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>Notices when a run, with its restorations, has long been getting nowhere, so that another attempt may have its turn.</summary>
internal sealed class Headway
{
    /// <summary>The iterations that may pass with no progress.</summary>
    private const int Patience = 100;

    /// <summary>Progress cuts the least violation or error to the first of these fractions, or changes f by the second.</summary>
    private const double ErrorFraction = 0.8, ObjectiveFraction = 1e-5;

    /// <summary>f counts only where the violation is below this.</summary>
    private const double NearlyFeasible = 1e-2;

    private double violation, error, objective;
    private int idle;

    /// <summary>Whether another attempt follows. Otherwise the run goes on whatever happens.</summary>
    public bool MayGiveWay { get; set; }

    public bool IsLost => MayGiveWay && idle >= Patience;

    public void Reset()
    {
        violation = error = objective = double.PositiveInfinity;
        idle = 0;
    }

    public void Observe(Iterate iterate, in KktErrors errors)
    {
        var before = (violation, error, objective);
        double whole = Math.Max(errors.Violation, errors.Stationarity), f = iterate.Objective;
        violation = !errors.IsFeasible && iterate.Violation < ErrorFraction * violation ? iterate.Violation : violation;
        error = whole < ErrorFraction * error ? whole : error;
        objective = errors.Violation < NearlyFeasible && Math.Abs(f - objective) > ObjectiveFraction * Math.Abs(f) ? f : objective;
        idle = before == (violation, error, objective) ? idle + 1 : 0;
    }
}
