namespace Slf.Core.Geometry;

/// <summary>A site is too large for its pixel size or its learner. The message names a size that fits.</summary>
internal sealed class MapSizeException(string message) : Exception(message);
