using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Fleet.Web.Api;

/// <summary>A request that is refused with a status of its own. The message goes to the client.</summary>
internal sealed class HttpException(int status, string message) : Exception(message)
{
    public int Status => status;
}

/// <summary>A whole response.</summary>
internal sealed record Reply(string ContentType, byte[] Body, int Status = StatusCodes.Status200OK)
{
    public const string JsonType = "application/json";

    public static Reply Json(Action<Utf8JsonWriter> members) => new(JsonType, JsonText.Object(members));

    /// <summary>In the form of an error on MQTT.</summary>
    public static Reply Error(int status, string message) =>
        Json(json =>
        {
            json.WriteString("status", "error");
            json.WriteString("error", message);
        }) with
        {
            Status = status,
        };

    public async Task SendAsync(HttpContext http)
    {
        http.Response.StatusCode = Status;
        http.Response.ContentType = ContentType;
        http.Response.ContentLength = Body.Length;

        // Maps change, and so does the page when the program is upgraded.
        http.Response.Headers.CacheControl = "no-cache";
        await http.Response.Body.WriteAsync(Body, http.RequestAborted);
    }
}
