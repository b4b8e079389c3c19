using System.ComponentModel;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using HpcNlp.Methods.Auto;

namespace HpcNlp;

/// <summary>Lets configuration name a <see cref="Method"/>.</summary>
internal sealed class MethodTypeConverter : TypeConverter
{
    public override bool CanConvertFrom(ITypeDescriptorContext? context, Type sourceType) => sourceType == typeof(string);

    public override object ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) => Method.Parse((string)value);
}

/// <summary>
/// Writes a <see cref="Method"/> as an object with its name and the constants that are not at their defaults. It reads that, or a
/// bare name. It is public for source generation.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class MethodJsonConverter : JsonConverter<Method>
{
    /// <inheritdoc/>
    public override Method Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        JsonElement element = JsonElement.ParseValue(ref reader);
        JsonProperty[] fields = element.ValueKind == JsonValueKind.Object ? [.. element.EnumerateObject()] : [];
        int named = Array.FindIndex(fields, field => JsonFields.AreAlike(field.Name, nameof(Method.Name)));
        try
        {
            Method method = Method.Parse($"{(named >= 0 ? fields[named].Value : element)}");
            return fields.Length > 1 ? (Method)JsonFields.Read(element, method, TypeOf(method)) : method;
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new JsonException(error.Message);
        }
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Method value, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(value);
        JsonObject usual = JsonFields.Of(Method.Parse(value.Name), TypeOf(value));
        var fields = JsonFields.Of(value, TypeOf(value))
            .Where(field => field.Key == nameof(Method.Name) || !JsonNode.DeepEquals(field.Value, usual[field.Key]));
        JsonFields.Write(writer, fields, options);
    }

    private static JsonTypeInfo TypeOf(Method method) => MethodTypes.Default.GetTypeInfo(method.GetType())!;
}

[JsonSerializable(typeof(AutoMethod)), JsonSerializable(typeof(InteriorPointMethod)), JsonSerializable(typeof(PriceMethod))]
[JsonSerializable(typeof(LiuYuanMethod)), JsonSerializable(typeof(LasserreMethod)), JsonSerializable(typeof(MurphyMethod))]
[JsonSerializable(typeof(QuadraticPenaltyMethod))]
internal sealed partial class MethodTypes : JsonSerializerContext;
