using System.Text.Json;

namespace Slf.Core.Maps;

/// <summary>The learners whose maps a manifest can describe.</summary>
internal static class LinkFormulas
{
    public static LinkFormula Parse(string learner, JsonElement constants) =>
        learner switch
        {
            StreetFormula.Name => StreetFormula.Parse(constants),
            PaperFormula.Name => PaperFormula.Parse(constants),
            _ => throw JsonFields.Bad("learner", "names a learner that this version does not know; upgrade slf-edge"),
        };
}
