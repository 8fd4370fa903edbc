using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Pointer;
using Json.Schema;
using Slf.Edge.Fleet.Web;

namespace Slf.Edge.Tests.Web;

/// <summary>The OpenAPI file that the server carries. A member that it does not list is a fault.</summary>
internal static class OpenApi
{
    public static JsonNode Document => Load("openapi.json");

    public static async Task CheckAsync(HttpResponseMessage response)
    {
        HttpRequestMessage request = response.RequestMessage!;
        JsonNode? described = response.IsSuccessStatusCode
            ? Operation(request)?["responses"]!["200"]
            : Document["components"]!["responses"]!["Error"];
        if (described is null)
        {
            return;
        }

        string type = response.Content.Headers.ContentType!.MediaType!;
        JsonNode content = Assert.Contains(type, described["content"]!.AsObject())!;
        if (content["schema"] is { } schema)
        {
            string text = await response.Content.ReadAsStringAsync();
            JsonNode whole = Resolve(schema, "openapi.json");

            // The schema of the MQTT answer does not know the unit, since there it is in the topic.
            whole["properties"]!["links"]?["items"]!["oneOf"]![0]!["properties"]!.AsObject().Add("unit", true);
            Assert.True(
                JsonSchema.FromText(whole.ToJsonString()).Evaluate(JsonElement.Parse(text)).IsValid,
                $"{request.RequestUri} does not fit openapi.json: {text}"
            );
        }
    }

    /// <summary>
    /// A copy with each reference replaced by what it names, and each object closed to other members.
    /// </summary>
    public static JsonNode Resolve(JsonNode node, string file)
    {
        if (node is JsonArray items)
        {
            return new JsonArray([.. items.Select(item => item is null ? null : Resolve(item, file))]);
        }

        if (node is not JsonObject members)
        {
            return node.DeepClone();
        }

        if ((string?)members["$ref"] is { } reference)
        {
            string[] parts = reference.Split('#');
            file = parts[0] == "" ? file : $"schemas/{Path.GetFileName(parts[0])}";
            Assert.True(
                JsonPointer.Parse(parts.ElementAtOrDefault(1) ?? "").TryEvaluate(Load(file), out JsonNode? named),
                reference
            );
            return Resolve(named!, file);
        }

        var copy = new JsonObject(
            members.Select(member =>
                KeyValuePair.Create(member.Key, member.Value is null ? null : Resolve(member.Value, file))
            )
        );
        if (copy.ContainsKey("properties") && copy.ContainsKey("required"))
        {
            copy["additionalProperties"] = false;
        }

        return copy;
    }

    private static JsonNode Load(string file) => JsonNode.Parse(PageFiles.Find(file)!.Body)!;

    private static JsonNode? Operation(HttpRequestMessage request) =>
        Document["paths"]!
            .AsObject()
            .FirstOrDefault(path =>
                Regex.IsMatch(request.RequestUri!.AbsolutePath, $"^{Regex.Replace(path.Key, @"\{\w+\}", "[^/]+")}$")
            )
            .Value?[request.Method.Method.ToLowerInvariant()];
}
