namespace HpcNlp.Support;

internal static class Ablate
{
    private static readonly string[] Off = (Environment.GetEnvironmentVariable("ABLATE") ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries);
    public static readonly bool Verbose = Environment.GetEnvironmentVariable("VERBOSE") is not null;

    public static double Value(string name, double value) { foreach (var o in Off) if (o.StartsWith(name + "=")) return double.Parse(o[(name.Length + 1)..]); return value; }
    [System.Runtime.CompilerServices.MethodImpl(256)] public static bool On(string name) => Off.Length == 0 || Array.IndexOf(Off, name) < 0;
}
