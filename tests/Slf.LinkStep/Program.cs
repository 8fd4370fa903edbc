using Slf.Core.Kernels;

// Links cross 5 to 59 columns of a 256 x 256 field, in random order. A step traces one, integrates, and scatters its
// gradient. By default they run as the C peer's do, within 45° of the raster's columns. With any argument, every other
// one runs along its rows.
const int Side = 256;
const int Stride = Side + 16;
const int Steps = 8_000_000;
bool anyBearing = args.Length > 0;
var random = new Random(1);
float[] field = [.. Enumerable.Range(0, Stride * Side).Select(_ => random.Next(10) * 0.1f)];
float[] gradient = new float[field.Length];
(float X0, float Y0, float X1, float Y1)[] links =
[
    .. Enumerable
        .Range(0, 50_000)
        .Select(i =>
        {
            float along = random.Next(40, 140) + 0.01f;
            float across = random.Next(80, 170) + 0.3f;
            float columns = random.Next(5, 60) - 0.02f;
            float rise = columns * random.Next(-100, 100) / 101;
            return anyBearing && i % 2 == 0
                ? (along, across, along + columns, across + rise)
                : (across, along, across + rise, along + columns);
        }),
];

var window = new LineWindow(Side, Side, Stride);
TimeSpan began = Environment.CpuUsage.TotalTime;
uint state = 1;
for (int step = 0; step < Steps; step++)
{
    state = state * 1664525 + 1013904223;
    (float x0, float y0, float x1, float y1) = links[(state >> 8) % 50_000];
    window.Trace(x0, y0, x1, y1);
    float integral = window.Integrate(field);
    window.Spread(gradient, integral / (1 + integral) - 0.5f);
}

Console.WriteLine(
    $"{(Environment.CpuUsage.TotalTime - began).TotalNanoseconds / Steps:F0} ns a link step "
        + $"(checksum {gradient[100 * Stride + 120]})"
);
