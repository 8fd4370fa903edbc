namespace Slf.Edge.Input.Logs;

internal static class Scratch
{
    /// <summary>A file that is deleted while open, so that not even a killed process leaves positions behind.</summary>
    public static FileStream Create(string folder)
    {
        string path = Path.Combine(folder, $".{Path.GetRandomFileName()}");
        var file = new FileStream(
            path,
            FileMode.CreateNew,
            FileAccess.ReadWrite,
            FileShare.Delete,
            bufferSize: 1 << 16
        );
        File.Delete(path);
        return file;
    }
}
