using System.ComponentModel;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace HpcNlp;

/// <summary>Lets configuration name a <see cref="Method"/>.</summary>
internal sealed class MethodTypeConverter : TypeConverter
{
    public override bool CanConvertFrom(ITypeDescriptorContext? context, Type sourceType) => sourceType == typeof(string);

    public override object ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) => Method.Parse((string)value);
}

/// <summary>
/// Reads a <see cref="Method"/> from its name, and writes it as an object with that name. It is public for source generation.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class MethodJsonConverter : JsonConverter<Method>
{
    /// <inheritdoc/>
    public override Method Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        JsonElement element = JsonElement.ParseValue(ref reader);
        if (element.ValueKind == JsonValueKind.Object && element.EnumerateObject().ToArray() is [var only]
            && only.Name.Equals(nameof(Method.Name), StringComparison.OrdinalIgnoreCase))
        {
            element = only.Value;
        }

        try
        {
            return Method.Parse(element.ValueKind == JsonValueKind.String ? element.GetString()! : element.GetRawText());
        }
        catch (FormatException error)
        {
            throw new JsonException(error.Message);
        }
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Method value, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ArgumentNullException.ThrowIfNull(value);
        ArgumentNullException.ThrowIfNull(options);
        writer.WriteStartObject();
        writer.WriteString(options.PropertyNamingPolicy?.ConvertName(nameof(Method.Name)) ?? nameof(Method.Name), value.Name);
        writer.WriteEndObject();
    }
}
