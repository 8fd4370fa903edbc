using System.IO.Hashing;
using System.Runtime.InteropServices;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Vanetza;

/// <summary>The Vanetza-NAP station that published a message.</summary>
/// <param name="Prefix">A hash of its topics' prefix; 0 if the message came without its topic.</param>
/// <param name="Id">Its station id, if the message gives one.</param>
/// <param name="IsRoadside">It says that it is a roadside unit.</param>
internal readonly record struct Station(ulong Prefix, RadioId Id, bool IsRoadside)
{
    public Station(VanetzaTopic topic, RadioId id, bool isRoadside)
        : this(PrefixOf(topic), id, isRoadside) { }

    public bool HasTopic => Prefix != 0;

    public static ulong PrefixOf(VanetzaTopic topic) =>
        topic.IsVanetza ? XxHash3.HashToUInt64(MemoryMarshal.AsBytes(topic.Prefix)) | 1 : 0;
}
