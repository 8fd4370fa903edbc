namespace Slf.SystemTests.Harness;

/// <summary>Mosquitto without persistence, so it restarts empty. Constructing it only reserves the port.</summary>
/// <param name="settings">Lines of mosquitto.conf for the listener. With none, anyone may connect.</param>
internal sealed class Mosquitto(params string[] settings) : RealBroker
{
    public const string Open = "allow_anonymous true";

    /// <summary>Takes effect at the next start.</summary>
    public string[] Settings { get; set; } = settings.Length > 0 ? settings : [Open];

    protected override string ReadyText => " running";

    public static Task<Mosquitto> StartAsync(params string[] settings) => StartedAsync(new Mosquitto(settings));

    protected override ChildProcess Launch()
    {
        string[] lines = [$"user {Environment.UserName}", $"listener {Port} 127.0.0.1", .. Settings, ""];
        return new ChildProcess(Server("mosquitto"), ["-c", Folder.Write("mosquitto.conf", string.Join('\n', lines))]);
    }
}
