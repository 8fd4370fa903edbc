using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>The links of one time step: their ends, their physical rows w0 and their measured shadowing s.</summary>
internal sealed class LinkBatch
{
    public List<Link> Links { get; } = [];

    public SparseRows Physical { get; } = new();

    public List<float> Shadowing { get; } = [];

    public int Count => Links.Count;

    public void AddFrom(LinkBatch source, int link)
    {
        Links.Add(source.Links[link]);
        Shadowing.Add(source.Shadowing[link]);
        for (int i = 0; i < source.Physical.Pixels(link).Length; i++)
        {
            Physical.Append(source.Physical.Pixels(link)[i], source.Physical.Weights(link)[i]);
        }

        Physical.EndRow();
    }

    public void Clear()
    {
        Links.Clear();
        Physical.Clear();
        Shadowing.Clear();
    }
}
