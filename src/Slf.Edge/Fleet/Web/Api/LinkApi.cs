using System.Runtime.InteropServices;
using System.Text.Json;
using Slf.Core.Fleet;
using Slf.Core.Fleet.Junctions;
using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Edge.Fleet.Export;
using Slf.Edge.Fleet.Sources;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Queries;

namespace Slf.Edge.Fleet.Web.Api;

/// <summary>The endpoints that predict: links, a route and blind spots.</summary>
internal sealed class LinkApi(LiveFleet live, RequestCounts counts)
{
    /// <summary>Each takes its unit's map and some milliseconds. <c>export</c> judges a whole fleet.</summary>
    private const int MaxJunctions = 50;

    private const string OffTheMap = "is off the map; /api/units gives each unit's site";
    private const string NoOrigin =
        "among many units, positions in metres need an origin; use degrees, or add ?unit=NAME";

    [ThreadStatic]
    private static ReportDecoder? _decoder;

    public Reply Predict(ApiCall call)
    {
        using JsonDocument request = RequestJson.Parse(call.Body);
        FleetMap fleet = call.MapOf(live);
        Site? site = OnlySite(fleet);
        ReportDecoder reader = _decoder ??= new ReportDecoder(new ReportSettings());
        reader.Origin = site?.Origin ?? default;
        reader.Antenna = site?.Centre;
        JsonElement[] links = FindLinks(request.RootElement, reader);
        counts.AddLinks(links.Length);
        return Reply.Json(json =>
        {
            long revision = 0;
            json.WriteObjects("links", links, link =>
            {
                // Links all over a large fleet load many maps, which is wasted once the client has gone.
                call.Http.RequestAborted.ThrowIfCancellationRequested();
                revision = Math.Max(revision, WriteLink(json, link, fleet, reader));
            });
            json.WriteNumber("revision", revision);
        });
    }

    public Reply Route(ApiCall call)
    {
        using JsonDocument document = RequestJson.Parse(call.Body);
        JsonElement request = document.RootElement;
        FleetMap fleet = call.MapOf(live);
        JsonElement[] points = request.At("path") is { ValueKind: JsonValueKind.Array } path
            ? [.. path.EnumerateArray()]
            : [];
        if (OnlySite(fleet) is null && points.Append(request.At("fixed")).Any(point => IsInMetres(point, "")))
        {
            throw new RequestException(NoOrigin);
        }

        // The query wants one site. This one holds every point, and each link then finds its own units.
        JsonElement first = points.FirstOrDefault();
        var start = new GeoPoint(first.At("lat").AsNumber() ?? 0, first.At("lon").AsNumber() ?? 0);
        FleetUnit unit = fleet.Units.MinBy(unit => unit.MetresBeyond(start, start))!;
        LoadedMap loaded = unit.Load() ?? throw new FailureException($"the map of {unit.Name} cannot be read");
        Site everywhere = unit.Site with { RadiusMetres = double.PositiveInfinity };
        var map = new QueryMap(
            everywhere,
            (tx, rx, _, _) => PredictOnRoute(fleet, tx, rx),
            loaded.Map,
            loaded.Revision
        );
        return new Reply(Reply.JsonType, RouteQuery.Answer(request, map, ReportSettings.DefaultTxPowerDbm));
    }

    public Reply BlindSpots(ApiCall call)
    {
        Encounter encounter = BlindSpotJson.ReadEncounter(call.Number);
        GeoPoint? point = call.Point();
        FleetMap fleet = call.MapOf(live);
        JudgedJunction[] junctions;
        if (point is { } asked)
        {
            string unit = fleet.Units.MinBy(unit => unit.MetresFromMast(asked))!.Name;
            junctions = [JudgedJunction.Near(fleet, unit, asked, encounter)];
        }
        else if (fleet.Units.Sum(unit => unit.Summary.Places.Length) <= MaxJunctions)
        {
            junctions = [.. fleet.Units.SelectMany(unit => JudgedJunction.Of(fleet, unit, encounter))];
        }
        else
        {
            throw new RequestException($"in a fleet of over {MaxJunctions} masts, give lat and lon, or use export");
        }

        return new Reply("application/geo+json", BlindSpotJson.Write(junctions, encounter));
    }

    private static Site? OnlySite(FleetMap fleet) => fleet.Units is [FleetUnit only] ? only.Site : null;

    private static bool IsInMetres(JsonElement place, string prefix)
    {
        bool Has(string name) =>
            place.At(prefix + name).ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);
        return Has("x") && !(Has("lat") && Has("lon"));
    }

    /// <summary>The members of <c>links</c>. A request without that list is itself one link.</summary>
    private static JsonElement[] FindLinks(JsonElement request, ReportDecoder reader)
    {
        if (request.Optional("links") is not { } list)
        {
            return reader.ReadLink(JsonMarshal.GetRawUtf8Value(request), out _) is { } fault
                ? throw new RequestException(
                    $"{fault.Detail}; send one link's fields, or a list of them as in {PredictQuery.Example}"
                )
                : [request];
        }

        return list.ValueKind == JsonValueKind.Array && list.GetArrayLength() <= RequestLimits.Links
            ? [.. list.EnumerateArray()]
            : throw new RequestException($"links must be an array of {RequestLimits.Links} links at most");
    }

    /// <returns>The revision that answered; 0 if the link got an error.</returns>
    private static long WriteLink(Utf8JsonWriter json, JsonElement given, FleetMap fleet, ReportDecoder reader)
    {
        string? fault = ReadLink(given, fleet, reader, out LinkQuery link);
        if (fault is not null || fleet.AnswerOnMap(link.Tx, link.Rx) is not { } answer)
        {
            json.WriteString("error", fault ?? $"the link {OffTheMap}");
            return 0;
        }

        double? probabilityHeard = link.SensitivityDbm is { } sensitivityDbm
            ? answer.Prediction.ProbabilityHeard(link.TxPowerDbm ?? ReportSettings.DefaultTxPowerDbm, sensitivityDbm)
            : null;
        PredictQuery.WritePrediction(json, answer.Prediction, probabilityHeard);
        json.WriteRounded("tile_loss_db", answer.Prediction.LossDb);
        json.WriteString("unit", answer.Unit);
        return answer.Revision;
    }

    /// <returns>What is wrong with the link; null if it can be predicted.</returns>
    private static string? ReadLink(JsonElement given, FleetMap fleet, ReportDecoder reader, out LinkQuery link)
    {
        link = default;
        if (given.ValueKind != JsonValueKind.Object)
        {
            return "a link must be a JSON object";
        }

        bool lacksOrigin = OnlySite(fleet) is null && (IsInMetres(given, "tx_") || IsInMetres(given, "rx_"));
        return lacksOrigin ? NoOrigin : reader.ReadLink(JsonMarshal.GetRawUtf8Value(given), out link)?.Detail;
    }

    private Prediction PredictOnRoute(FleetMap fleet, GeoPoint tx, GeoPoint rx)
    {
        counts.AddLinks(1);
        return fleet.AnswerOnMap(tx, rx)?.Prediction ?? throw new RequestException($"a part of the route {OffTheMap}");
    }
}
