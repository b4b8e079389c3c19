using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using HpcNlp.Solving.Fitting;

namespace HpcNlp;

/// <summary>Writes and reads a <see cref="FitReport"/>. It is public for source generation.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FitReportJsonConverter : JsonConverter<FitReport>
{
    /// <inheritdoc/>
    public override FitReport Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ((StoredFit)JsonFields.Read(JsonElement.ParseValue(ref reader), StoredFit.Empty, FitTypes.Default.StoredFit)).ToReport();

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, FitReport value, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(value);
        JsonFields.Write(writer, JsonFields.Of(StoredFit.Of(value), FitTypes.Default.StoredFit), options);
    }
}

[JsonSerializable(typeof(StoredFit)), JsonSourceGenerationOptions(NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
internal sealed partial class FitTypes : JsonSerializerContext;
