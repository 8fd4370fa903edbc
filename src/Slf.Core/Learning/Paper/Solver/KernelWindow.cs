using System.Numerics.Tensors;
using Slf.Core.Kernels;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// The window for any kernel, with one coefficient for each link and each pixel that it may weigh: all of them, or
/// those whose detour is at most a pixel longer than the Fresnel zone's. K is applied, never stored.
/// </summary>
internal sealed class KernelWindow(PixelSet pixels, PaperOptions options) : IBatchWindow
{
    private readonly SparseRows _rows = new();
    private readonly List<int> _support = [];
    private readonly float[] _dense = new float[pixels.Padded];
    private readonly List<double> _directMetres = [];
    private readonly List<double> _detourMetres = [];
    private readonly RbfKernel _kernel = new(options.KernelWidthMetres);

    /// <summary>w0, for each entry of <see cref="_rows"/>. The lists below have the same order.</summary>
    private readonly List<float> _physical = [];

    private readonly List<float> _beta = [];

    /// <summary>The field at each entry's pixel.</summary>
    private readonly List<float> _field = [];

    // Scratch space.
    private readonly List<float> _input = [];
    private readonly List<float> _output = [];

    public double AlphaSquares
    {
        get
        {
            TensorPrimitives.Add(_physical.AsSpan(), _beta.AsSpan(), _input.AsSpan());
            return LongSums.Squares(_input.AsSpan());
        }
    }

    public void Begin(LinkBatch batch)
    {
        _rows.Clear();
        _directMetres.Clear();
        _detourMetres.Clear();
        for (int link = 0; link < batch.Count; link++)
        {
            FindSupport(batch, link);
            batch.Physical.AddTo(link, 1, _dense);
            foreach (int pixel in _support)
            {
                _rows.Append(pixel, _dense[pixel]);
                _dense[pixel] = 0;
                _detourMetres.Add(pixels.DetourMetres(batch.Links[link], pixel));
            }

            _rows.EndRow();
            _directMetres.Add(pixels.DirectMetres(batch.Links[link]));
        }

        int entries = _detourMetres.Count;
        _rows.AllWeights.CopyTo(_physical.Zeroed(entries));
        _beta.Zeroed(entries);
        _field.Zeroed(entries);
        _input.Zeroed(entries);
        _output.Zeroed(entries);
        _kernel.Prepare(_rows, _directMetres.AsSpan(), _detourMetres.AsSpan());
    }

    /// <summary>
    /// K has no negative entry, so the largest row sum of A_|f| K² A_|f|ᵀ bounds ‖A_f K‖² (Gershgorin). It is exact for
    /// K = I.
    /// </summary>
    public double Aim(ReadOnlySpan<float> field)
    {
        Span<float> gathered = _field.AsSpan();
        Span<float> input = _input.AsSpan();
        Span<float> output = _output.AsSpan();
        int entry = 0;
        for (int link = 0; link < _rows.Count; link++)
        {
            foreach (int pixel in _rows.Pixels(link))
            {
                gathered[entry] = field[pixel];
                entry++;
            }
        }

        TensorPrimitives.Abs(gathered, input);
        _kernel.Apply(input, output);
        _kernel.Apply(output, output);
        double largest = 0;
        for (int link = 0; link < _rows.Count; link++)
        {
            Range entries = _rows.Entries(link);
            largest = Math.Max(largest, LongSums.Dot(input[entries], output[entries]));
        }

        return largest;
    }

    public double Step(ReadOnlySpan<float> errors, double stepSize)
    {
        Span<float> beta = _beta.AsSpan();
        Span<float> next = _output.AsSpan();
        for (int link = 0; link < _rows.Count; link++)
        {
            TensorPrimitives.Multiply(
                _field.AsSpan()[_rows.Entries(link)],
                (float)(stepSize * errors[link]),
                next[_rows.Entries(link)]
            );
        }

        float decay = (float)(2 * options.Lambda3 * stepSize);
        _kernel.Apply(next, next);
        TensorPrimitives.MultiplyAdd(beta, 1 - decay, next, next);
        TensorPrimitives.MultiplyAdd(_physical.AsSpan(), -decay, next, next);
        for (int link = 0; link < _rows.Count; link++)
        {
            Span<float> row = next[_rows.Entries(link)];
            float distance = LongSums.Norm(row);
            if (distance > options.Radius)
            {
                TensorPrimitives.Multiply(row, (float)(options.Radius / distance), row);
            }
        }

        double moved = LongSums.SquaredDistance(next, beta);
        next.CopyTo(beta);
        _kernel.Apply(beta, next);
        TensorPrimitives.Add(_physical.AsSpan(), next, _rows.AllWeights);
        return moved;
    }

    public void Multiply(ReadOnlySpan<float> x, Span<float> product)
    {
        for (int link = 0; link < _rows.Count; link++)
        {
            product[link] = options.AllPixels
                ? LongSums.Dot(_rows.Weights(link), x[..pixels.Count])
                : _rows.Dot(link, x);
        }
    }

    public void AddTransposed(ReadOnlySpan<float> y, Span<float> sum)
    {
        for (int link = 0; link < _rows.Count; link++)
        {
            if (options.AllPixels)
            {
                TensorPrimitives.MultiplyAdd(_rows.Weights(link), y[link], sum[..pixels.Count], sum);
            }
            else
            {
                _rows.AddTo(link, y[link], sum);
            }
        }
    }

    public void AddTo(SymmetricMatrix gram)
    {
        if (!options.AllPixels)
        {
            for (int link = 0; link < _rows.Count; link++)
            {
                gram.AddOuter(_rows.Pixels(link), _rows.Weights(link), 1);
            }

            return;
        }

        Span<float> padded = _output.Zeroed(_rows.Count * pixels.Padded);
        for (int link = 0; link < _rows.Count; link++)
        {
            _rows.Weights(link).CopyTo(padded[(link * pixels.Padded)..]);
        }

        gram.AddProducts(padded, padded);
    }

    public void CopyRow(int link, Span<float> row)
    {
        row.Clear();
        _rows.AddTo(link, 1, row);
    }

    public double DistanceFromModel(int link) => LongSums.Norm(_beta.AsSpan()[_rows.Entries(link)]);

    private void FindSupport(LinkBatch batch, int link)
    {
        if (options.AllPixels)
        {
            _support.Clear();
            for (int pixel = 0; pixel < pixels.Count; pixel++)
            {
                _support.Add(pixel);
            }

            return;
        }

        pixels.FindInEllipse(batch.Links[link], options.Window.WavelengthMetres / 2 + pixels.PixelMetres, _support);
        foreach (int pixel in batch.Physical.Pixels(link))
        {
            int found = _support.BinarySearch(pixel);
            if (found < 0)
            {
                _support.Insert(~found, pixel);
            }
        }
    }
}
