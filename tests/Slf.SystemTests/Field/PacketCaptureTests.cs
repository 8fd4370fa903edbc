using System.Buffers.Binary;
using System.Globalization;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;

namespace Slf.SystemTests.Field;

/// <summary>A generated ITS-G5 capture goes through the real tshark, by the line that the program prints.</summary>
public sealed class PacketCaptureTests : IDisposable
{
    private const int StartSeconds = 1_750_000_000;
    private const int CamPort = 2001;
    private const int DenmPort = 2002;

    private static readonly GeoPoint Antenna = new(-34.6, -58.4);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SystemTheory]
    [InlineData("pcap")]
    [InlineData("pcapng")]
    public async Task The_tshark_line_of_the_refusal_makes_a_log_of_the_captures_CAMs(string format)
    {
        (GeoPoint At, int Dbm)[] cams = [.. Enumerable.Range(0, 30).Select(i => (Antenna.Offset(40, 10 * i), -60 - i))];
        List<byte[]> frames = [.. cams.Select(cam => Frame(cam.At, cam.Dbm, CamPort)), Frame(Antenna, -40, DenmPort)];
        File.WriteAllBytes(_folder["made.pcap"], Pcap(frames));
        string capture = _folder["a day's drive"];
        (await ChildProcess.RunAsync("editcap", "-F", format, _folder["made.pcap"], capture)).Succeeded();

        Outcome refused = await SlfEdge.RunAsync("learn", capture, "--out", _folder["map"]);
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("this is a packet capture", refused.Error);
        string line = refused.Error.Split('\n').Single(text => text.StartsWith("tshark ", StringComparison.Ordinal));
        using var shell = new ChildProcess("sh", ["-c", line], folder: _folder.Path);
        (await shell.ExitAsync()).Succeeded();

        string log = _folder["cams.tsv"];
        Outcome learned = await SlfEdge.RunAsync("learn", log, "--site", "-34.6,-58.4", "--out", _folder["map"]);
        Assert.StartsWith("Learned 30 reports", learned.Succeeded());
        Report[] reports = [.. ReportLog.Read(log, new ReportSettings { Antenna = Antenna }, Assert.Fail)];
        Assert.All(reports, (report, i) =>
        {
            Assert.InRange(report.Tx.DistanceMetres(cams[i].At), 0, 0.02);
            Assert.Equal((cams[i].Dbm, StartSeconds + i + 0.25), (report.RxPowerDbm, report.TimeSeconds));
            Assert.Equal((10f, 1.5f), (report.TxSpeedMps, report.TxHeadingDeg));
            Assert.Equal(RadioId.Of("02:00:00:00:00:07"), report.TxRadio);
        });
    }

    /// <summary>A little-endian file of radiotap frames, one a second.</summary>
    private static byte[] Pcap(List<byte[]> frames)
    {
        using var file = new MemoryStream();
        using var writer = new BinaryWriter(file);
        writer.Write(Hex("d4c3b2a1 0200 0400 00000000 00000000 ffff0000 7f000000"));
        foreach ((int index, byte[] frame) in frames.Index())
        {
            Array.ForEach([StartSeconds + index, 250_000, frame.Length, frame.Length], writer.Write);
            writer.Write(frame);
        }

        return file.ToArray();
    }

    private static byte[] Frame(GeoPoint at, int dbm, int port)
    {
        byte[] cam = Cam(at);

        // Radiotap gives the combined power, and then one antenna's own.
        byte[] radiotap = [.. Hex("0000 0e00 200000a0 20000000"), (byte)dbm, (byte)(dbm - 3)];
        byte[] wifi = Hex("8800 0000 ffffffffffff 020000000007 ffffffffffff 0000 2300 aaaa03 000000 8947");

        // GeoNetworking's basic and common headers for a single-hop broadcast, the sender's position vector, and BTP-B.
        byte[] geo = Hex($"11001a01 20500280 {cam.Length + 4:x4} 0100 1400020000000007 00000000");
        byte[] position = new byte[16];
        BinaryPrimitives.WriteInt32BigEndian(position, EtsiUnits(at.Latitude));
        BinaryPrimitives.WriteInt32BigEndian(position.AsSpan(4), EtsiUnits(at.Longitude));
        return [.. radiotap, .. wifi, .. geo, .. position, .. Hex($"{port:x4} 0000"), .. cam];
    }

    /// <summary>In unaligned PER, each value is its distance from the least that it may be, in so many bits.</summary>
    private static byte[] Cam(GeoPoint at)
    {
        (long Value, int Bits)[][] parts =
        [
            // The header: version, message and station. Then the time, and no optional container.
            [(2, 8), (2, 8), (7, 32), (0, 16), (0, 3)],
            // The basic container: a passenger car, its position, the confidence ellipse and the altitude.
            [
                (0, 1),
                (5, 8),
                (EtsiUnits(at.Latitude) + 900_000_000L, 31),
                (EtsiUnits(at.Longitude) + 1_800_000_000L, 32),
            ],
            [(100, 12), (100, 12), (0, 12), (100_000, 20), (15, 4)],
            // A vehicle's high-frequency container with no options: heading, speed, direction, length and width.
            [(0, 2), (0, 7), (15, 12), (9, 7), (1000, 14), (9, 7), (0, 2), (44, 10), (0, 3), (17, 6)],
            // Acceleration, curvature, how the curvature was found, and yaw rate.
            [(160, 9), (1, 7), (1023, 11), (7, 3), (0, 3), (32_766, 16), (8, 4)],
        ];
        IEnumerable<char> bits = parts
            .SelectMany(part => part)
            .SelectMany(field => field.Value.ToString($"B{field.Bits}", CultureInfo.InvariantCulture));
        return [.. bits.Chunk(8).Select(octet => Convert.ToByte(new string(octet).PadRight(8, '0'), 2))];
    }

    private static int EtsiUnits(double degrees) => (int)Math.Round(degrees * 1e7);

    private static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", ""));
}
