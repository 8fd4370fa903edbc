using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Slf.Core.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>
/// Holds reports until their site is known. Those beyond one block wait in a scratch file, so that memory does not
/// grow, no log is parsed twice, and a pipe does as well as a file. A block that stays in the cache is 2% faster
/// over a whole log than one of 65,536 reports, and takes 6 MB less.
/// </summary>
internal sealed class ReportSpool(string scratchFolder, int blockReports = 2048) : IDisposable
{
    private readonly Report[] _block = GC.AllocateUninitializedArray<Report>(blockReports);
    private FileStream? _scratch;
    private int _filled;

    public long Count { get; private set; }

    public void Add(in Report report)
    {
        if (_filled == _block.Length)
        {
            Spill();
        }

        _block[_filled] = report;
        _filled++;
        Count++;
    }

    /// <summary>Gives the reports back in order. None may be added after this.</summary>
    public IEnumerable<Report> Drain()
    {
        if (_scratch is not null)
        {
            Spill();
            _scratch.Position = 0;
        }

        for (long left = Count; left > 0; left -= _block.Length)
        {
            int length = (int)Math.Min(left, _block.Length);
            _scratch?.ReadExactly(MemoryMarshal.AsBytes(_block.AsSpan(0, length)));
            for (int i = 0; i < length; i++)
            {
                yield return _block[i];
            }
        }
    }

    /// <summary>Gives back the reports with these indices, in their order.</summary>
    public IEnumerable<Report> Drain(IEnumerable<long> indices)
    {
        if (_scratch is null)
        {
            return indices.Select(index => _block[index]);
        }

        Spill();
        _scratch.Flush();

        // Read the file directly: the stream would refill its whole buffer for every report.
        SafeFileHandle file = _scratch.SafeFileHandle;
        return indices.Select(index =>
        {
            Span<byte> bytes = MemoryMarshal.AsBytes(_block.AsSpan(0, 1));
            int read = RandomAccess.Read(file, bytes, index * bytes.Length);
            if (read != bytes.Length)
            {
                throw new EndOfStreamException();
            }

            return _block[0];
        });
    }

    public void Dispose() => _scratch?.Dispose();

    private void Spill()
    {
        _scratch ??= Scratch.Create(scratchFolder);
        _scratch.Write(MemoryMarshal.AsBytes(_block.AsSpan(0, _filled)));
        _filled = 0;
    }
}
