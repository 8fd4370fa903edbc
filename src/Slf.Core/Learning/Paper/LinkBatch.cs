using Slf.Core.Geometry;

namespace Slf.Core.Learning.Paper;

/// <summary>The links of one time step: their ends, their physical rows w0 and their measured shadowing s.</summary>
internal sealed class LinkBatch
{
    public List<Link> Links { get; } = [];

    public SparseRows Physical { get; } = new();

    public List<float> Shadowing { get; } = [];

    public int Count => Links.Count;

    public void Clear()
    {
        Links.Clear();
        Physical.Clear();
        Shadowing.Clear();
    }
}
