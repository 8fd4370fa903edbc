using System.Text.Json;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Street;
using Slf.Core.Maps;

namespace Slf.Core.Tiles;

/// <summary>The learners whose maps a manifest can describe.</summary>
internal static class LinkModels
{
    public static LinkModel Parse(string learner, JsonElement constants) => learner switch
    {
        StreetModel.Name => StreetModel.Parse(constants),
        PaperModel.Name => PaperModel.Parse(constants),
        _ => throw JsonFields.Bad("learner", "names a learner that this version does not know; upgrade slf-edge"),
    };
}
