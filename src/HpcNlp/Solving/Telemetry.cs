using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace HpcNlp.Solving;

/// <summary>Reports solves to the <see cref="Instruments"/>, once anybody can be listening.</summary>
/// <remarks>
/// Making the instruments takes as long as a thousand small solves. A listener in the process must have loaded their assembly, so
/// until then they are not needed. One outside it, such as dotnet-counters, is served from a second after the first solve.
/// </remarks>
internal static class Telemetry
{
    private const string Library = "System.Diagnostics.DiagnosticSource,";

    private static readonly long Due = Stopwatch.GetTimestamp() + Stopwatch.Frequency;
    private static volatile bool isOn = Watch();

    /// <summary>The activity of a solve that starts at a time; or null, if nobody listens.</summary>
    public static IDisposable? Start(long now)
    {
        if (!isOn && now > Due)
        {
            isOn = true;
        }

        return isOn ? Instruments.Start() : null;
    }

    public static void Record(IDisposable? activity, SolveResult result)
    {
        if (isOn)
        {
            Instruments.Record(activity, result);
        }
    }

    private static bool Watch()
    {
        if (!RuntimeFeature.IsDynamicCodeSupported || Array.Exists(AppDomain.CurrentDomain.GetAssemblies(), IsLibrary))
        {
            return true;
        }

        AppDomain.CurrentDomain.AssemblyLoad += (_, load) => isOn |= IsLibrary(load.LoadedAssembly);
        return false;
    }

    private static bool IsLibrary(Assembly assembly) => assembly.FullName?.StartsWith(Library, StringComparison.Ordinal) == true;
}
