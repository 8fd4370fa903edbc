namespace Slf.SystemTests.Harness;

/// <summary>The published binary under test.</summary>
internal static class SlfEdge
{
    public static string Binary { get; set; } = Environment.GetEnvironmentVariable("SLF_TEST_BINARY") ?? "";

    public static string? SkipReason =>
        Binary.Length == 0 ? "Set SLF_TEST_BINARY to a published slf-edge to run the system tests." : null;

    /// <summary>The checkout that these tests were built in.</summary>
    public static string Repository
    {
        get
        {
            var folder = new DirectoryInfo(AppContext.BaseDirectory);
            while (!File.Exists(Path.Combine(folder.FullName, "Slf.Edge.sln")))
            {
                folder = folder.Parent
                    ?? throw new DirectoryNotFoundException($"{AppContext.BaseDirectory} is not inside the checkout.");
            }

            return folder.FullName;
        }
    }

    public static ChildProcess Start(params string[] arguments) => new(Binary, arguments);

    public static Task<Outcome> RunAsync(params string[] arguments) => ChildProcess.RunAsync(Binary, arguments);
}
