using Slf.Core.Geometry;

namespace Slf.Core.Maps;

internal enum WindowShape
{
    /// <summary>The normalised elliptical model: 1 / √φ1.</summary>
    Ellipse,

    /// <summary>The inverse of the area of the ellipse through the point, capped at that of a detour of ν.</summary>
    InverseArea,
}

/// <summary>Receives the samples of a window. Several may fall in one pixel.</summary>
internal interface IWindowSink
{
    void Add(int x, int y, double weightMetres);
}

/// <summary>The physical model w0(φ1, φ2), which is zero outside the first Fresnel zone, φ2 ≤ φ1 + η / 2.</summary>
internal sealed record PhysicalWindow(WindowShape Shape, double WavelengthMetres, double NuMetres = 0.01)
{
    public const double MinMetres = 0.0001;
    public const double MaxMetres = 100;

    /// <summary>The names of the shapes in settings and manifests.</summary>
    public static readonly IReadOnlyList<string> ShapeNames = ["ellipse", "inverse_area"];

    /// <summary>
    /// Samples to a pixel's side. More give truer weights, but slow every prediction. This and the limits below are
    /// part of the published formula: changing them changes what existing tiles predict.
    /// </summary>
    private const int SamplesPerPixel = 8;

    /// <summary>The fewest samples along and across a zone, so that a small one keeps its shape.</summary>
    private const int LeastAlong = 8;

    private const int LeastAcross = 4;

    /// <summary>Limits the time that a wide zone takes, at the cost of coarser samples.</summary>
    private const int MostAcross = 32;

    /// <summary>
    /// Weights by area are scaled so that those of a link this long add up to its length. The field is then in dB/m.
    /// </summary>
    private const double ReferenceMetres = 100;

    public bool IsValid =>
        WavelengthMetres is >= MinMetres and <= MaxMetres && NuMetres is >= MinMetres and <= MaxMetres;

    /// <summary>The weight inside the zone.</summary>
    public double Weight(double directMetres, double detourMetres) =>
        Shape == WindowShape.Ellipse
            ? 1 / Math.Sqrt(directMetres)
            : 1 / Area(directMetres, Math.Max(detourMetres, directMetres + NuMetres));

    /// <summary>
    /// Integrates the window over each pixel by the midpoint rule, so that a zone thinner than a pixel still has its
    /// weight.
    /// </summary>
    public void Cover<TSink>(Link link, double pixelMetres, ref TSink sink)
        where TSink : IWindowSink
    {
        double dx = link.RxX - (double)link.TxX;
        double dy = link.RxY - (double)link.TxY;
        double pixels = Math.Sqrt(dx * dx + dy * dy);
        double direct = Math.Max(pixels * pixelMetres, 1);

        // One metre along the link, in pixels. A link of no length is taken to point east.
        double alongX = pixels > 0 ? dx / pixels / pixelMetres : 1 / pixelMetres;
        double alongY = pixels > 0 ? dy / pixels / pixelMetres : 0;

        // The zone is an ellipse with half axes a and b. A sample lies u metres along it and v across, from its centre.
        double a = direct / 2 + WavelengthMetres / 4;
        double b = Math.Sqrt(a * a - direct * direct / 4);
        int along = Math.Max((int)Math.Ceiling(SamplesPerPixel * 2 * a / pixelMetres), LeastAlong);
        int across = Math.Clamp((int)Math.Ceiling(SamplesPerPixel * 2 * b / pixelMetres), LeastAcross, MostAcross);
        double scale = ReferenceMetres / Integral(ReferenceMetres) * 4 * a / (along * across);
        double ellipseWeight = Weight(direct, direct);
        for (int i = 0; i < along; i++)
        {
            double share = (2.0 * i + 1) / along - 1;
            double u = a * share;
            double halfWidth = b * Math.Sqrt(1 - share * share);
            for (int j = 0; j < across; j++)
            {
                double v = halfWidth * ((2.0 * j + 1) / across - 1);
                double weight =
                    Shape == WindowShape.Ellipse
                        ? ellipseWeight
                        : Weight(direct, Length(u + direct / 2, v) + Length(u - direct / 2, v));
                sink.Add(
                    (int)Math.Floor(link.TxX + dx / 2 + u * alongX - v * alongY),
                    (int)Math.Floor(link.TxY + dy / 2 + u * alongY + v * alongX),
                    scale * halfWidth * weight
                );
            }
        }
    }

    private static double Length(double x, double y) => Math.Sqrt(x * x + y * y);

    /// <summary>The area of the ellipse whose foci are φ1 apart and whose major axis is φ2.</summary>
    private static double Area(double directMetres, double detourMetres) =>
        Math.PI / 4 * detourMetres * Math.Sqrt(detourMetres * detourMetres - directMetres * directMetres);

    /// <summary>The integral of the weight over the zone of a link this long.</summary>
    private double Integral(double directMetres)
    {
        double zone = Area(directMetres, directMetres + WavelengthMetres / 2);
        double core = Area(directMetres, directMetres + NuMetres);
        if (Shape == WindowShape.Ellipse)
        {
            return zone / Math.Sqrt(directMetres);
        }

        return zone <= core ? zone / core : 1 + Math.Log(zone / core);
    }
}
