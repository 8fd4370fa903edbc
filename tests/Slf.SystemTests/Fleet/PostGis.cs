namespace Slf.SystemTests.Fleet;

/// <summary>Debian's PostgreSQL with PostGIS, empty, on a free loopback port.</summary>
internal sealed class PostGis : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly int _port = Loopback.FreePort();
    private ChildProcess? _process;

    public string Url => $"postgresql://slf@127.0.0.1:{_port}/postgres";

    public static async Task<PostGis> StartAsync()
    {
        var database = new PostGis();
        try
        {
            if (Environment.IsPrivilegedProcess)
            {
                (await ChildProcess.RunAsync("chown", "postgres", database._folder.Path)).Succeeded();
            }

            using ChildProcess init = database.Start("initdb", "--no-sync", "-A", "trust", "-U", "slf", "-E", "UTF8");
            (await init.ExitAsync()).Succeeded();
            await database.RestartAsync();
            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    /// <summary>Starts it again, with the data that it had.</summary>
    public async Task RestartAsync()
    {
        ChildProcess process = _process = Start("postgres", "-h", "127.0.0.1", "-p", $"{_port}", "-k", "");
        await Wait.UntilAsync(() =>
            process.Process.HasExited
                ? throw new InvalidOperationException($"PostgreSQL ended: {process.Error}")
                : process.Error.Contains("ready to accept connections", StringComparison.Ordinal)
        );
    }

    /// <summary>Ends its connections and stops it.</summary>
    public async Task StopAsync()
    {
        if (_process is { Process.HasExited: false })
        {
            await _process.SignalAsync("INT");
            await _process.ExitAsync();
        }

        _process?.Dispose();
        _process = null;
    }

    /// <summary>The rows of a query, with | between the columns.</summary>
    public async Task<string[]> QueryAsync(string sql) =>
        (await ChildProcess.RunAsync(Program("psql"), "-X", "-At", Url, "-c", sql))
            .Succeeded()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public void Dispose()
    {
        // A server that is killed leaves its shared memory behind.
        Task.Run(StopAsync).Wait();
        _folder.Dispose();
    }

    private static string Program(string name) =>
        Path.Combine(Directory.GetDirectories("/usr/lib/postgresql").Max()!, "bin", name);

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private ChildProcess Start(string name, params string[] arguments)
    {
        string[] asUser = Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
            : [];
        string[] command = [.. asUser, Program(name), "-D", _folder["data"], .. arguments];
        return new ChildProcess(command[0], command[1..], folder: _folder.Path);
    }
}
