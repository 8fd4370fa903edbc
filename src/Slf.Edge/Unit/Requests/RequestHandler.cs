using System.Text.Json;
using Slf.Core.Learning;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Pictures;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Intake;
using Slf.Edge.Unit.Learning;
using Slf.Edge.Unit.Publishing;
using Slf.Edge.Unit.Status;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Requests;

/// <summary>Parses requests and answers them, each with exactly one response. For the learner's thread.</summary>
internal sealed class RequestHandler(
    DaemonSettings settings,
    MessageRouter router,
    LearnerHost learnerHost,
    MapPublisher mapPublisher,
    SyncCoordinator syncs,
    StatusReporter status,
    UnitHardware unitHardware
)
{
    public static readonly IReadOnlyList<(string Op, string Does, string Example)> Ops =
    [
        (
            "predict",
            $"The path loss of up to {Limits.LinksPerRequest} links. Positions are tx_lat, tx_lon, rx_lat and rx_lon, or metres from the site's centre.",
            PredictRequest.Example
        ),
        (
            "route",
            "The loss along a path, to a vehicle that follows at gap_m or to a fixed point, and its weak stretches.",
            RouteRequest.Example
        ),
        ("map", "The loss field as lines of text.", """{"columns":72,"rows":22}"""),
        ("status", "The status, as of now.", "{}"),
        ("sync", "Learns what is queued, publishes every changed tile, saves, and gives the status.", "{}"),
        ("identify", "Flashes the LEDs.", "{}"),
        ("reset", "Sets the map aside and starts a new one, if the settings allow it.", "{}"),
        ("help", "This list.", "{}"),
    ];

    private static readonly JsonDocumentOptions Options = new() { MaxDepth = Limits.RequestDepth };

    public void Serve(Request request)
    {
        try
        {
            using JsonDocument document = Parse(request.Payload);
            JsonElement root =
                document.RootElement.ValueKind == JsonValueKind.Object
                    ? document.RootElement
                    : throw new RequestException("a request must be a JSON object; request/help gives examples");
            if (request.ReplyTarget.Id is null && root.Optional("id") is not null)
            {
                throw new RequestException($"id may have {Limits.IdBytes} bytes at most");
            }

            // An empty message is also how a retained one is cleared.
            if (request is { Op: "reset", Payload.IsEmpty: true })
            {
                throw new RequestException("a reset must not be empty; send {}");
            }

            Dispatch(request.Op, root, request.ReplyTarget);
        }
        catch (RequestException fault)
        {
            request.ReplyTarget.Refuse(fault.Message);
        }
    }

    private static JsonDocument Parse(ReadOnlyMemory<byte> payload)
    {
        payload = payload.Span.StartsWith("\uFEFF"u8) ? payload[3..] : payload;
        try
        {
            return JsonText.IsUnicode(payload.Span)
                ? JsonDocument.Parse(payload.Span.Trim(" \t\r\n"u8).IsEmpty ? "{}"u8.ToArray() : payload, Options)
                : throw new RequestException("the request is not valid Unicode; send it as UTF-8");
        }
        catch (JsonException fault)
        {
            // The parser's own message may quote the request, which can hold ids and positions.
            string remedy = JsonRecords.HasNonFinite(payload.Span)
                ? "JSON has no NaN or Infinity, so send null"
                : "request/help gives examples";
            throw new RequestException(
                $"the request is not valid JSON, or nests more than {Limits.RequestDepth} deep, at line {fault.LineNumber + 1}, byte {fault.BytePositionInLine + 1}; {remedy}"
            );
        }
    }

    private static byte[] Help() => JsonText.Object(json => json.WriteObject("ops", () =>
            {
                foreach ((string op, string does, string example) in Ops)
                {
                    json.WriteObject(op, () =>
                    {
                        json.WriteString("does", does);
                        json.WritePropertyName("example");
                        json.WriteRawValue(example);
                    });
                }
            }));

    private static byte[] Picture(JsonElement request, MapRevision mapRevision) =>
        JsonText.Object(json =>
        {
            json.WriteNumber("revision", mapRevision.Revision);
            json.WriteStartArray("lines");
            string[] lines = MapText.Plain(
                mapRevision.Map,
                (int)(request.OptionalNumber("columns", 8, 200) ?? 72),
                (int)(request.OptionalNumber("rows", 4, 100) ?? 22)
            );
            Array.ForEach(lines is [] ? ["No link has crossed the map yet."] : lines, json.WriteStringValue);
            json.WriteEndArray();
        });

    private static RequestException Unknown(string op) =>
        new(
            $"there is no such request{(Spelling.Nearest(op, Ops.Select(known => known.Op), 2) is { } meant ? $" (did you mean {meant}?)" : "")}; "
                + $"the requests are {string.Join(", ", Ops.Select(known => known.Op))}"
        );

    private void Dispatch(string op, JsonElement request, ReplyTarget replyTarget)
    {
        if (op == "sync")
        {
            syncs.Add(replyTarget);
        }
        else if (op == "reset")
        {
            replyTarget.BrokerPublisher.AnswerAfterMap(replyTarget, Reset());
        }
        else
        {
            replyTarget.Answer(
                op switch
                {
                    "predict" => PredictRequest.Answer(
                        request,
                        Learner(),
                        Published(replyTarget),
                        router.LinkReader,
                        settings.Reports.TxPowerDbm
                    ),
                    "route" => RouteRequest.Answer(
                        request,
                        Learner(),
                        Published(replyTarget).Revision,
                        settings.Reports.TxPowerDbm
                    ),
                    "map" => Picture(request, mapPublisher.MapRevision ?? throw NoMap()),
                    "status" => status.Current(),
                    "identify" => Identify(),
                    "help" => Help(),
                    _ => throw Unknown(op),
                }
            );
        }
    }

    private RequestException NoMap() =>
        new(
            router.Reports.Count > 0
                ? "there is no map yet: the first reports are being gathered to find the site, so wait 10 s or send a sync"
                : "there is no map yet: set the site, or send reports so that the unit can find it"
        );

    private ILearner Learner() => learnerHost.Learner ?? throw NoMap();

    /// <summary>The edition on the asker's own broker, which may lag behind the newest.</summary>
    private MapRevision Published(ReplyTarget replyTarget) =>
        replyTarget.BrokerPublisher.Published ?? mapPublisher.MapRevision ?? throw NoMap();

    private byte[] Identify() =>
        JsonText.Object(json =>
        {
            bool flashing = unitHardware.Identify();
            json.WriteBoolean("flashing", flashing);
            json.WriteNumber("seconds", flashing ? StatusLeds.IdentifySeconds : 0);
        });

    private byte[] Reset()
    {
        string? aside = settings.AllowReset
            ? learnerHost.Reset()
            : throw new RequestException(
                "reset is turned off; set allow_reset = true under [requests] in the unit's settings"
            );
        status.Publish();
        return JsonText.Object(json => json.WriteString("old_map", aside));
    }
}
