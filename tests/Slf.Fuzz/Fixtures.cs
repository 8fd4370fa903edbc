namespace Slf.Fuzz;

/// <summary>The kept files of every format, as sound inputs.</summary>
internal static class Fixtures
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Fixtures");

    public static byte[][] Named(string name) =>
        [.. Directory.GetFiles(Folder, name, SearchOption.AllDirectories).Order().Select(File.ReadAllBytes)];
}
