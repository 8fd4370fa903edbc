using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Learning.Street.Model;

/// <summary>The four nodes of a lattice round a point, and their shares of it. Node (i, j) stands at (i, j).</summary>
internal readonly struct Bilinear
{
    private readonly int _first;
    private readonly int _stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Bilinear(float x, float y, int stride)
    {
        int column = float.ConvertToIntegerNative<int>(x);
        int row = float.ConvertToIntegerNative<int>(y);
        _first = row * stride + column;
        _stride = stride;
        Weights = Vector128.Abs(
            (Vector128.Create(1f, 0, 1, 0) - Vector128.Create(x - column))
                * (Vector128.Create(1f, 1, 0, 0) - Vector128.Create(y - row))
        );
    }

    /// <summary>North-west, north-east, south-west, south-east.</summary>
    public Vector128<float> Weights { get; }

    public int Index(int corner) => _first + (corner & 1) + (corner >> 1) * _stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> Read(Vector128<float>[] nodes) =>
        nodes[_first] * Weights[0]
        + nodes[_first + 1] * Weights[1]
        + (nodes[_first + _stride] * Weights[2] + nodes[_first + _stride + 1] * Weights[3]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Vector128<float>[] nodes, Vector128<float> amount)
    {
        nodes[_first] += amount * Weights[0];
        nodes[_first + 1] += amount * Weights[1];
        nodes[_first + _stride] += amount * Weights[2];
        nodes[_first + _stride + 1] += amount * Weights[3];
    }
}
