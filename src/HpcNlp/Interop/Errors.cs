namespace HpcNlp.Interop;

internal static class Errors
{
    /// <summary>An exception's message, without the name of a C# parameter, which means nothing outside .NET.</summary>
    public static string Describe(Exception error) =>
        error is ArgumentException { ParamName: { } name } ? error.Message.Split($" (Parameter '{name}')")[0] : error.Message;
}
