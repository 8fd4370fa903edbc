using Microsoft.AspNetCore.Http;
using Slf.Edge.Fleet.Web.Api;
using Slf.Edge.Queries;

namespace Slf.Edge.Fleet.Web;

/// <summary>Lets a few requests compute at a time, and a bounded number wait with their bodies.</summary>
internal sealed class WorkQueue : IDisposable
{
    /// <summary>
    /// A large screen asks for about 60 tiles at once. Each place may hold a body of half a megabyte.
    /// </summary>
    public const int Places = 128;

    private readonly SemaphoreSlim _workers = new(Environment.ProcessorCount);
    private int _taken;

    /// <summary>Reads the request's body, and calls <paramref name="work"/> with it when its turn comes.</summary>
    /// <exception cref="HttpException">The queue is full, or the body is too large.</exception>
    public async Task<Reply> RunAsync(HttpContext http, Func<ReadOnlyMemory<byte>, Reply> work)
    {
        try
        {
            if (Interlocked.Increment(ref _taken) > Places)
            {
                http.Response.Headers.RetryAfter = "1";
                throw new HttpException(StatusCodes.Status429TooManyRequests, "the server is busy; try again");
            }

            ReadOnlyMemory<byte> body = await ReadBodyAsync(http);
            await _workers.WaitAsync(http.RequestAborted);
            try
            {
                return work(body);
            }
            finally
            {
                _workers.Release();
            }
        }
        finally
        {
            Interlocked.Decrement(ref _taken);
        }
    }

    public void Dispose() => _workers.Dispose();

    private static async Task<ReadOnlyMemory<byte>> ReadBodyAsync(HttpContext http)
    {
        try
        {
            using var body = new MemoryStream((int)Math.Min(http.Request.ContentLength ?? 0, RequestLimits.Bytes));
            await http.Request.Body.CopyToAsync(body, http.RequestAborted);
            return body.GetBuffer().AsMemory(0, (int)body.Length);
        }
        catch (BadHttpRequestException fault)
        {
            throw new HttpException(
                fault.StatusCode,
                fault.StatusCode == StatusCodes.Status413PayloadTooLarge
                    ? $"a request may have {RequestLimits.Bytes / 1024} KB at most; split it"
                    : fault.Message
            );
        }
    }
}
