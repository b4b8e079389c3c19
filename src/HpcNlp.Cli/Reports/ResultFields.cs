using System.Buffers;
using System.Collections.Immutable;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using HpcNlp.Interop;

namespace HpcNlp.Cli.Reports;

/// <summary>A name and its value: text, a number, a list, fields or null.</summary>
internal sealed record Field(string Name, object? Value);

/// <summary>The fields of a result, as <c>solve --json</c> and the rows of a batch have them.</summary>
internal static class ResultFields
{
    /// <summary>With no result, the status is "error" and every field after the message is null.</summary>
    public static Field[] Of(SolveResult? result, string? error = null) =>
    [
        new("status", result is null ? Names.Error : Names.Of(result.Status)),
        new("message", result?.Message ?? error),
        new("objective", result?.Objective),
        new("x", result?.X),
        new("constraintMultipliers", result?.ConstraintMultipliers),
        new("boundMultipliers", result?.BoundMultipliers),
        new("violation", result?.Violation),
        new("stationarity", result?.Stationarity),
        new("iterations", (double?)result?.Iterations),
        new("evaluations", (double?)result?.Evaluations),
        new("seconds", result?.Elapsed.TotalSeconds),
        new("method", result?.Method),
        new("backend", result is null ? null : Names.Of(result.Backend)),
    ];

    /// <summary>One solve also has its attempt and its diagnosis. The columns of a batch are fixed by its format.</summary>
    public static string ToJson(SolveResult result, Diagnosis? diagnosis) =>
        ToJson((Field[])[.. Of(result), new("attempt", result.Attempt), new("diagnosis", diagnosis is null ? null : Of(diagnosis))]);

    /// <summary>Fields as an object, or else one value, on one line. JSON has no NaN or infinity, so those become null.</summary>
    public static string ToJson(object value)
    {
        var buffer = new ArrayBufferWriter<byte>(1024);
        using (var writer = new Utf8JsonWriter(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            Write(writer, value);
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private static Field[] Of(Diagnosis diagnosis) =>
    [
        new("conflict", diagnosis.Conflict.Select(part => (Field[])
        [
            new("name", part.Name), new("kind", part.IsBound ? "bound" : "constraint"), new("index", (double)part.Index),
            new("side", part.Side), new("move", part.Move), new("share", part.Share),
        ])),
        new("dependentEquations", diagnosis.DependentEquations),
        new("undeterminedVariables", diagnosis.UndeterminedVariables),
        new("missingEquations", (double)diagnosis.MissingEquations),
        new("undefinedOperation", diagnosis.UndefinedOperation),
    ];

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case Field[] fields:
                writer.WriteStartObject();
                foreach (var field in fields)
                {
                    writer.WritePropertyName(field.Name);
                    Write(writer, field.Value);
                }

                writer.WriteEndObject();
                break;
            case ImmutableArray<double> numbers:
                writer.WriteStartArray();
                foreach (var number in numbers)
                {
                    Write(writer, number);
                }

                writer.WriteEndArray();
                break;
            case IEnumerable<object> items:
                writer.WriteStartArray();
                foreach (var item in items)
                {
                    Write(writer, item);
                }

                writer.WriteEndArray();
                break;
            case double number when double.IsFinite(number):
                writer.WriteNumberValue(number);
                break;
            default:
                writer.WriteStringValue(value as string);
                break;
        }
    }
}
