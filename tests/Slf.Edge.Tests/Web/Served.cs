using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Slf.Edge.Fleet.Sources;
using Slf.Edge.Fleet.Web;
using Slf.Edge.Settings;

namespace Slf.Edge.Tests.Web;

/// <summary>
/// A server in this process on a free port, with a client. Each response is held to the OpenAPI file.
/// </summary>
internal sealed class Served : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _log = new();
    private MapServer _server = null!;

    public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

    public Uri Url => _server.Url;

    public string Log => string.Join('\n', _log);

    public static async Task<Served> StartAsync(string? folder, string settings = "", FleetBroker? broker = null)
    {
        var served = new Served();
        var options = HttpOptions.Read(SettingValues.Parse($"http = 127.0.0.1:0\n[http]\n{settings}"));
        FolderSource? source = folder is null ? null : new FolderSource(folder, served._log.Enqueue);
        served._server = await MapServer.StartAsync(options, source, broker, served._log.Enqueue);
        served.Client.BaseAddress = served.Url;
        return served;
    }

    /// <summary>With a body, the request is a POST. Headers are as in <c>Origin: null</c>.</summary>
    public async Task<HttpResponseMessage> SendAsync(string path, string? body = null, params string[] headers)
    {
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, path);
        request.Content = body is null ? null : new StringContent(body);
        foreach (string[] header in headers.Select(line => line.Split(": ")))
        {
            request.Headers.TryAddWithoutValidation(header[0], header[1]);
        }

        HttpResponseMessage response = await Client.SendAsync(request);
        await OpenApi.CheckAsync(response);
        return response;
    }

    public async Task<JsonNode> JsonAsync(string path, string? body = null)
    {
        using HttpResponseMessage response = await SendAsync(path, body);
        string text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{path}: {text}\n{Log}");
        return JsonNode.Parse(text)!;
    }

    public async Task AssertRefusedAsync(
        HttpStatusCode status,
        string error,
        string path,
        string? body = null,
        params string[] headers
    )
    {
        using HttpResponseMessage response = await SendAsync(path, body, headers);
        Assert.Equal(status, response.StatusCode);
        Assert.Contains(error, (string?)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["error"]);
    }

    public async Task<JsonNode?> UnitAsync(string name) =>
        (await JsonAsync("api/units"))["units"]!.AsArray().FirstOrDefault(unit => (string?)unit!["name"] == name);

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await _server.DisposeAsync();
    }
}
