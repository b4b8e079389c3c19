using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace HpcNlp.Support;

/// <summary>Lets a converter use generated code of our own, which survives trimming, and still spell names as the caller does.</summary>
internal static class JsonFields
{
    public static JsonObject Of(object value, JsonTypeInfo type) => JsonSerializer.SerializeToNode(value, type)!.AsObject();

    public static void Write(Utf8JsonWriter writer, IEnumerable<KeyValuePair<string, JsonNode?>> fields, JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ArgumentNullException.ThrowIfNull(options);
        writer.WriteStartObject();
        foreach ((string name, JsonNode? value) in fields.Where(field => field.Value is not null))
        {
            writer.WritePropertyName(options.PropertyNamingPolicy?.ConvertName(name) ?? name);
            value!.WriteTo(writer);
        }

        writer.WriteEndObject();
    }

    /// <summary>Reads the fields that an object has, and takes the others from a default.</summary>
    /// <exception cref="JsonException">The type has no such field.</exception>
    public static object Read(JsonElement given, object defaults, JsonTypeInfo type)
    {
        JsonObject fields = Of(defaults, type);
        foreach (JsonProperty field in given.ValueKind == JsonValueKind.Object ? given.EnumerateObject() : throw new JsonException())
        {
            string name = fields.Select(known => known.Key).FirstOrDefault(known => AreAlike(known, field.Name))
                ?? throw new JsonException($"{type.Type.Name} has no '{field.Name}'.");
            fields[name] = JsonNode.Parse(field.Value.GetRawText());
        }

        return fields.Deserialize(type)!;
    }

    /// <summary>Whether two names are the same under some naming policy.</summary>
    public static bool AreAlike(string first, string second) =>
        first.Where(char.IsLetter).Select(char.ToUpperInvariant).SequenceEqual(second.Where(char.IsLetter).Select(char.ToUpperInvariant));
}
