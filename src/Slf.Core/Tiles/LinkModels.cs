using System.Text.Json;
using Slf.Core.Maps;

namespace Slf.Core.Tiles;

/// <summary>The learners whose maps a manifest can describe.</summary>
internal static class LinkModels
{
    public static LinkModel Parse(string learner, JsonElement constants) => learner switch
    {
        _ => throw JsonFields.Bad("learner", "names a learner that this version does not know; upgrade slf-edge"),
    };
}
