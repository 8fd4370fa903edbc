using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Paper;

/// <summary>
/// The physical row of a link whose ends may lie anywhere. A pixel's weight, in pixel lengths, is the integral of the
/// window over it.
/// </summary>
internal sealed class AreaRow(PixelSet pixels, PhysicalWindow window) : IWindowSink
{
    private readonly float[] _weights = new float[pixels.Count];
    private readonly List<int> _touched = new(pixels.Count);

    /// <summary>The pixels of the link last traced, in ascending order.</summary>
    public ReadOnlySpan<int> Pixels => _touched.AsSpan();

    public float this[int pixel] => _weights[pixel];

    public void Trace(Link link)
    {
        foreach (int pixel in _touched)
        {
            _weights[pixel] = 0;
        }

        _touched.Clear();
        AreaRow sink = this;
        window.Cover(link, pixels.PixelMetres, ref sink);
        _touched.Sort();
    }

    void IWindowSink.Add(int x, int y, double weightMetres)
    {
        int pixel = pixels.At(x, y);
        if (pixel < 0)
        {
            return;
        }

        if (_weights[pixel] == 0)
        {
            _touched.Add(pixel);
        }

        _weights[pixel] += (float)(weightMetres / pixels.PixelMetres);
    }
}
