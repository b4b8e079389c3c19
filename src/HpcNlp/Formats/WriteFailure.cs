namespace HpcNlp.Formats;

/// <summary>A full disk, or a limit on a file's size. .NET reports the second as an argument that is out of range.</summary>
internal static class WriteFailure
{
    public static bool Is(Exception error) => error is IOException or ArgumentOutOfRangeException;

    public static string Describe(string path, Exception error) =>
        $"{path} could not be written: {(error is IOException ? error.Message.Split(" : ")[0] : "File too large")}.";
}
