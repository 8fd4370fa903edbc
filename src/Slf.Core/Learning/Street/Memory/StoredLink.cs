using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street.Memory;

internal enum LinkState : byte
{
    /// <summary>The slot holds no link.</summary>
    Free,

    /// <summary>Kept from the learner for a while, to test it.</summary>
    Held,

    Learned,
}

/// <summary>
/// A remembered link in 24 bytes, laid out as it is saved. Ends are in 1/32 pixel and the loss in 1/32 dB.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct StoredLink
{
    private const float Steps = 32;

    private ushort _txX;
    private ushort _txY;
    private ushort _rxX;
    private ushort _rxY;
    private short _loss;

    /// <summary>Slots in the radio tables; 0 for a radio with no name.</summary>
    public ushort TxRadio;
    public ushort RxRadio;

    public bool Censored;
    public LinkState State;

    /// <summary>The report's number in the life of the map: the learner's only clock.</summary>
    public long Serial;

    public Link Link
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        readonly get => Unsafe.BitCast<Vector128<float>, Link>(Ends);
        set => (_txX, _txY, _rxX, _rxY) = (Pack(value.TxX), Pack(value.TxY), Pack(value.RxX), Pack(value.RxY));
    }

    /// <summary>The link as a point in four dimensions: tx x, tx y, rx x, rx y.</summary>
    public readonly Vector128<float> Ends
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector128.ConvertToSingle(Vector128.WidenLower(Vector128.LoadUnsafe(in _txX)).AsInt32()) * (1 / Steps);
    }

    public float LossDb
    {
        readonly get => _loss / Steps;
        set => _loss = (short)Math.Clamp(MathF.Round(value * Steps), short.MinValue, short.MaxValue);
    }

    /// <summary>A hash of the pair of cells that the ends lie in, the same whichever end sends.</summary>
    public static uint CellPair(Vector128<int> cells) => Mix(cells[0], cells[1]) + Mix(cells[2], cells[3]);

    public static uint Mix(int x, int y)
    {
        uint hash = (uint)(x + (y << 14)) * 0x9E3779B1;
        hash = (hash ^ (hash >> 15)) * 0x85EBCA6B;
        return hash ^ (hash >> 13);
    }

    public readonly uint CellPair(float cellPixels) =>
        CellPair(Vector128.ConvertToInt32Native(Ends * (1 / cellPixels)));

    private static ushort Pack(float pixels) => (ushort)(pixels * Steps + 0.5f);
}
