using Slf.Core.Geometry;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>
/// The P pixels of a field, numbered patch by patch so that a block of Ā joins two small squares of the map. Most such
/// pairs share no link, and their blocks stay unwritten.
/// </summary>
internal sealed class PixelSet
{
    /// <summary>A patch of 4 x 4 pixels fills one side of a block of Ā.</summary>
    private const int PatchSide = 4;

    private readonly int[] _numbers;
    private readonly List<(int X, int Y)> _places = [];

    /// <summary>The pixels of a raster that <paramref name="keep"/> accepts; without it, all.</summary>
    public PixelSet(int width, int height, double pixelMetres, Func<int, int, bool>? keep = null)
    {
        Width = width;
        Height = height;
        PixelMetres = pixelMetres;
        _numbers = new int[width * height];
        Array.Fill(_numbers, -1);
        _places.AddRange(
            Enumerable
                .Range(0, _numbers.Length)
                .Select(i => (X: i % width, Y: i / width))
                .Where(place => keep?.Invoke(place.X, place.Y) ?? true)
                .OrderBy(place => place.Y / PatchSide * width + place.X / PatchSide)
        );
        foreach ((int pixel, (int x, int y)) in _places.Index())
        {
            _numbers[y * width + x] = pixel;
        }
    }

    public int Width { get; }

    public int Height { get; }

    public double PixelMetres { get; }

    public int Count => _places.Count;

    /// <summary>The length of every vector over these pixels; the entries past <see cref="Count"/> stay zero.</summary>
    public int Padded => SymmetricMatrix.Padded(Count);

    public (int X, int Y) this[int pixel] => _places[pixel];

    /// <summary>The pixel's number, or -1 if it is not in the set.</summary>
    public int At(int x, int y) => (uint)x < Width && (uint)y < Height ? _numbers[y * Width + x] : -1;

    public Link Between(int txPixel, int rxPixel) =>
        new(this[txPixel].X + 0.5f, this[txPixel].Y + 0.5f, this[rxPixel].X + 0.5f, this[rxPixel].Y + 0.5f);

    /// <summary>
    /// φ1. Double precision here and in φ2 keeps equal lengths equal to far better than any kernel width.
    /// </summary>
    public double DirectMetres(Link link) => Metres(link.TxX - (double)link.RxX, link.TxY - (double)link.RxY);

    /// <summary>φ2: from one end to the other by way of the pixel's centre.</summary>
    public double DetourMetres(Link link, int pixel)
    {
        (int column, int row) = this[pixel];
        double x = column + 0.5;
        double y = row + 0.5;
        return Metres(x - link.TxX, y - link.TxY) + Metres(x - link.RxX, y - link.RxY);
    }

    /// <summary>Lists, in ascending order, the pixels with φ2 ≤ φ1 + <paramref name="extraMetres"/>.</summary>
    public void FindInEllipse(Link link, double extraMetres, List<int> found)
    {
        found.Clear();
        double direct = DirectMetres(link);
        double longest = direct + extraMetres;
        double halfWidth = Math.Sqrt(longest * longest - direct * direct) / 2 / PixelMetres;
        double dx = link.RxX - link.TxX;
        double dy = link.RxY - link.TxY;
        double mostCross = halfWidth * direct / PixelMetres + 1e-6;
        (int left, int right) = PixelRange(link.TxX, link.RxX, halfWidth, Width);
        (int top, int bottom) = PixelRange(link.TxY, link.RxY, halfWidth, Height);
        for (int y = top; y <= bottom; y++)
        {
            // Only the strip that holds the ellipse is searched, which spares most pixels the square roots of a detour.
            double lineX = link.TxX - 0.5 + (y + 0.5 - link.TxY) * dx / dy;
            int first = dy == 0 ? left : (int)Math.Max(Math.Ceiling(lineX - mostCross / Math.Abs(dy)), left);
            int last = dy == 0 ? right : (int)Math.Min(Math.Floor(lineX + mostCross / Math.Abs(dy)), right);
            for (int x = first; x <= last; x++)
            {
                int pixel = At(x, y);
                if (pixel >= 0 && DetourMetres(link, pixel) <= longest)
                {
                    found.Add(pixel);
                }
            }
        }

        found.Sort();
    }

    private static (int First, int Last) PixelRange(float a, float b, double margin, int size) =>
        ((int)Math.Max(Math.Min(a, b) - margin, 0), (int)Math.Min(Math.Max(a, b) + margin, size - 1));

    private double Metres(double x, double y) => Math.Sqrt(x * x + y * y) * PixelMetres;
}
