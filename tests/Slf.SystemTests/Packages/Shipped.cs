namespace Slf.SystemTests.Packages;

/// <summary>What <c>.ci/packages</c> has built, in the folder that SLF_TEST_PACKAGES names.</summary>
internal static class Shipped
{
    public static string Folder { get; } = Environment.GetEnvironmentVariable("SLF_TEST_PACKAGES") ?? "";

    public static string? SkipReason =>
        Folder.Length == 0
            ? "Run .ci/packages and set SLF_TEST_PACKAGES to artifacts/packages to test the packages."
            : SlfEdge.SkipReason;

    public static string Deb(string architecture) =>
        Directory.GetFiles(Folder, $"slf-edge_*_{architecture}.deb").Single();

    /// <summary>A file of an unpacked Debian package.</summary>
    public static string Unpacked(string architecture, string path) => Path.Combine(Folder, architecture, path);

    /// <summary>The standard output of a tool that must succeed.</summary>
    public static async Task<string> ToolAsync(string program, params string[] arguments) =>
        (await ChildProcess.RunAsync(program, arguments)).Succeeded();
}

/// <summary>A test of the built packages.</summary>
public sealed class PackageFactAttribute : FactAttribute
{
    public PackageFactAttribute() => Skip = Shipped.SkipReason;
}

/// <summary>
/// A test that installs the package on this machine. It needs root, and runs only when SLF_TEST_INSTALL is 1.
/// </summary>
public sealed class InstallFactAttribute : FactAttribute
{
    public InstallFactAttribute() =>
        Skip =
            Environment.GetEnvironmentVariable("SLF_TEST_INSTALL") == "1"
                ? Shipped.SkipReason
                : "Set SLF_TEST_INSTALL=1, on a machine that can be thrown away, to install the package on it.";
}
